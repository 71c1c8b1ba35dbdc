"""What a release has offered must keep working. `python tests/surface.py NAME` promises more."""

import pytest
import surface


def test_nothing_that_is_promised_is_removed_or_changed():
    recorded, present = surface.recorded(), surface.surface()
    assert sorted(recorded - present) == [], "these are promised to users"


def test_only_what_is_named_is_promised(tmp_path, monkeypatch):
    monkeypatch.setattr(surface, "RECORD", tmp_path / "surface.txt")
    surface.RECORD.write_text("an earlier promise\n")
    with pytest.raises(SystemExit, match=r"not in the public surface: ziggurat\.absent$"):
        surface.main(["ziggurat.loads", "ziggurat.absent"])
    surface.main(["ziggurat.load", "zig check --lang"])
    assert surface.RECORD.read_text().splitlines() == [
        "an earlier promise",
        "zig check --lang",
        "ziggurat.load",
        "ziggurat.load takes lang 1",
        "ziggurat.load(path)",
    ]
