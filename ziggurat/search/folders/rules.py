"""One line of a .gitignore, which git matches against bytes.

pathspec is not used: it lets a rule for a folder speak of the files under it, and git does not.
"""

import re
import string
from functools import cached_property

_TOKEN = re.compile(
    rb"""(?P<folders> (?<![^/]) \*\*+ \\?/ ) | (?P<everything> (?<![^/]) \*\*+ \Z )
       | (?P<star> \*+ ) | (?P<any> \? )
       | \[ (?P<negated> [!^]?+ ) (?P<members> (?: \[:[^\]]*:\] | \\. | [^\\] )
                                               (?: \[:[^\]]*:\] | \\. | [^\\\]] )*+ ) \]
       | (?P<unfinished> \[ | \\\Z ) | \\? (?P<literal> . )""",
    re.VERBOSE | re.DOTALL,
)
_MEMBER = re.compile(
    rb"\[:(?P<name>[^\]]*):\] | \\?(?P<low>.) (?: -\\?(?P<high>.) )?", re.VERBOSE | re.DOTALL
)
_GRAPHIC = string.ascii_letters + string.digits + string.punctuation
_CLASSES = {
    b"alnum": string.ascii_letters + string.digits,
    b"alpha": string.ascii_letters,
    b"blank": " \t",
    b"cntrl": "".join(map(chr, [*range(32), 127])),
    b"digit": string.digits,
    b"graph": _GRAPHIC,
    b"lower": string.ascii_lowercase,
    b"print": _GRAPHIC + " ",
    b"punct": string.punctuation,
    b"space": " \t\n\r",
    b"upper": string.ascii_uppercase,
    b"xdigit": string.hexdigits,
}
_NOTHING = b"(?!)"


class Rule:
    def __init__(self, line: bytes) -> None:
        # Blanks at the end do not count, unless a backslash quotes them.
        line = re.sub(rb"(?s)(\\.)| +\Z", rb"\1", line)
        self.is_negated = line.startswith(b"!")
        self._needs_folder = line.endswith(b"/")
        self._text = line.removeprefix(b"!").removesuffix(b"/")
        self._is_anchored = b"/" in self._text

    def matches(self, path: bytes, is_folder: bool) -> bool:
        """Whether the rule speaks of a path, which starts from the rule's own folder."""
        if self._needs_folder and not is_folder:
            return False
        subject = path if self._is_anchored else path.rpartition(b"/")[2]
        return self._expression.fullmatch(subject) is not None

    @cached_property
    def _expression(self) -> re.Pattern[bytes]:
        tokens = _TOKEN.finditer(self._text.removeprefix(b"/"))
        expression = b"".join(map(_translated, tokens))
        # Between two stars of one name the first fit is as good as any, so none is retried.
        expression = re.sub(rb"\*([^*/]*)(?=\*)", rb"(?>[^/]{0,}?\1)", expression)
        return re.compile(expression.replace(b"*", b"[^/]*"), re.DOTALL)


def _translated(token: re.Match[bytes]) -> bytes:
    """A regular expression, in which `*` is still the wildcard and `/` only ever parts names."""
    if token["folders"]:
        return rb"(?:.+/)?"
    if token["everything"]:
        return b".+"
    if token["star"]:
        return b"*"
    if token["any"]:
        return rb"[^\x2f]"
    if token["members"]:
        return _bracket(token["members"], bool(token["negated"]))
    if token["unfinished"]:
        return _NOTHING
    return b"/" if token["literal"] == b"/" else b"\\x%02x" % token["literal"][0]


def _bracket(members: bytes, is_negated: bool) -> bytes:
    codes: set[int] = set()
    for member in _MEMBER.finditer(members):
        if member["name"] is None:
            low, high = member["low"][0], (member["high"] or member["low"])[0]
            codes.update((low, *range(low, high + 1)))
        elif member["name"] in _CLASSES:
            codes.update(_CLASSES[member["name"]].encode())
        else:
            return _NOTHING
    codes = (set(range(256)) - codes if is_negated else codes) - {ord("/")}
    return b"[%s]" % b"".join(b"\\x%02x" % code for code in sorted(codes)) if codes else _NOTHING
