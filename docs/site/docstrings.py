"""Prepares the source's docstrings for mkdocstrings."""

import re

import griffe

EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class Contracts(griffe.Extension):
    """Shows examples as code, and keeps only the members of a class that are documented."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_class(self, *, cls, **_):
        cls.bases = [shown for base in cls.bases for shown in _public_bases(base, cls.module)]
        for name, member in list(cls.members.items()):
            if member.is_alias or name == "__init__":
                continue
            if not (member.docstring or _is_field(member)):
                cls.del_member(name)


def _public_bases(base, module):
    """A base class; or, if it is private, those that it derives from."""
    if not str(base).startswith("_"):
        return [base]
    private = module.members.get(str(base))
    return private.bases if private and not private.is_alias else []


def _is_field(member):
    """Whether it is an operand of a form, or a field of a dataclass or a named tuple."""
    return member.is_attribute and member.annotation and _is_declared_in_the_class(member)


def _is_declared_in_the_class(attribute):
    return "instance-attribute" in attribute.labels and not attribute.source.startswith("self.")
