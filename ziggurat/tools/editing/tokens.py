"""Whether a language's text has the tokens of s-expressions."""

from ziggurat import Language, Limits, List, Source, ZigguratError


def reads_s_expressions(language: Language) -> bool:
    """A language may wrap the standard reader, so this asks what its reader does."""
    try:
        data = language.reader(Source("(a (b) c)"), Limits())
    except ZigguratError:
        return False
    items = data[0].items if len(data) == 1 and isinstance(data[0], List) else ()
    return [item.span.text for item in items] == ["a", "(b)", "c"]
