"""What the tests of `expr` share."""

from ziggurat import loads


def printed(text, lang="expr", **options):
    """What `zig run` prints for a program, without the last line end."""
    return loads(text, lang).run(**options).output.decode().removesuffix("\n")


def type_text(text, lang="expr"):
    report = loads(text, lang).check()
    assert report.errors == []
    return report.analyses["type"]


def complaints(text, lang="expr"):
    """Each diagnostic as the text that it points at, and its message."""
    return [(each.span.text, each.message) for each in loads(text, lang).check().diagnostics]
