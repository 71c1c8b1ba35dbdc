"""Making s-expressions that are still being typed readable."""

from ziggurat import SourceError, Token, read, tokenize
from ziggurat.source.tokens import CLOSERS


def mended(text: str, cursor: int) -> str:
    """The text with its brackets paired and its bad tokens left out.

    Where brackets are missing, the indentation says where they belong: a line ends each list that
    opens at or after its first column. The lists around the cursor are never ended before it.
    """
    if _reads(text):
        return text
    found = [token for token in tokenize(text) if not token.is_comment and _is_sound(token)]
    surplus = sum((token.kind == "open") - (token.kind == "close") for token in found)
    out: list[str] = []
    open_lists: list[tuple[str, int]] = []
    position = 0
    for token in found:
        starts_line = "\n" in text[position : token.start]
        column = token.start - text.rfind("\n", 0, token.start)
        if starts_line and token.start != cursor and token.kind != "close":
            while surplus > 0 and open_lists and open_lists[-1][1] >= column:
                _close(out, open_lists.pop()[0])
                surplus -= 1
        position = token.end
        if token.kind == "open":
            open_lists.append((CLOSERS[token.text], column))
        if token.kind != "close":
            out.append(token.text)
        elif open_lists:
            _close(out, open_lists.pop()[0])
        else:
            surplus += 1
    for closer, _ in reversed([("", 0), *open_lists]):
        _close(out, closer)
    return " ".join(out)


def _close(out: list[str], closer: str) -> None:
    while out and out[-1] in ("'", "`", ",", ",@", "#;", "."):
        out.pop()
    out.append(closer)


def _is_sound(token: Token) -> bool:
    if token.kind in ("open", "close", "prefix") or token.text == ".":
        return True
    return token.kind != "unclosed" and _reads(token.text)


def _reads(text: str) -> bool:
    try:
        read(text)
    except SourceError:
        return False
    return True
