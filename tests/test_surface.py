"""What a release has offered must keep working. `python tests/surface.py` records additions."""

from surface import RECORD, documented_words, public_modules, surface


def test_nothing_public_is_removed_or_changed_and_additions_are_recorded():
    recorded, present = set(RECORD.read_text().splitlines()), set(surface())
    assert sorted(recorded - present) == [], "these are promised to users"
    assert sorted(present - recorded) == [], "run `python tests/surface.py` to promise these"


def test_the_manual_mentions_every_public_name():
    words = documented_words()
    names = [(module.__name__, name) for module in public_modules() for name in module.__all__]
    assert [f"{module}.{name}" for module, name in names if name not in words] == []
