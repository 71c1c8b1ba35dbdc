"""The errors in names that show only when a program, and the project around it, is parsed whole."""

from collections.abc import Iterator
from typing import Any

from ziggurat.source.diagnostics import Diagnostic, error, note, warning
from ziggurat.syntax.context import Context


def linking_errors(context: Context) -> Iterator[Diagnostic]:
    for reference in context.unresolved:
        binding = reference.binding
        if binding.bound or context.lacks_names:
            continue
        is_lost = not context.lost_names.isdisjoint([binding.text, *binding.text.split(".")])
        if not is_lost and (diagnostic := reference.unbound()):
            yield diagnostic
    for binder in context.heirs:
        yield from _inheritance_errors(binder, context)
    yield from _duplicates_in_other_files(context)


def _inheritance_errors(binder: Any, context: Context) -> Iterator[Diagnostic]:
    members = binder.binding.members
    for base in members.bases:
        if base.binding.bound and base.binding.members is None:
            message = f"`{binder}` cannot inherit from `{base}`, which has no members"
            yield error("bad-inheritance", message, base)
    if members.inherits_from_itself(context):
        parents = (base for base in members.bases if base.binding.members is not None)
        base = next(base for base in parents if base.binding.members.inherits_from_itself(context))
        way = "" if base.binding is binder.binding else f", by way of `{base}`"
        yield error("bad-inheritance", f"`{binder}` inherits from itself{way}", base)


def _duplicates_in_other_files(context: Context) -> Iterator[Diagnostic]:
    shared = context.shared
    if shared is None or not shared.given:
        return
    rule = context.root.fields()[0].scope.duplicates
    if rule not in ("error", "warning"):
        return
    for address, binding in shared.given.items():
        # What lies inside a name that is defined twice adds nothing to that error.
        is_in_open_scope = len(address) == 1 or shared.given[address[:-1]].reopens
        rival = shared.rival(address, binding) if is_in_open_scope else None
        if rival is not None and rival is not binding:
            rival.inspected = True  # the note must follow it when its file is edited
            name = ".".join(str(name) for _, name in address)
            message = f"the {binding.binder.noun} `{name}` is also defined in another file"
            notes = [note("it is defined here too", rival.binder)]
            make = error if rule == "error" else warning
            yield make("duplicate-binding", message, binding.binder.last_segment, notes=notes)
