import random
from pathlib import Path

import pytest

from ziggurat import Workbench

HERE = Path(__file__).parent
WORKBENCH = Workbench([HERE / "domainmodel.py"])


def messages(project, path):
    found = project.program(path).check().diagnostics
    return [f"{each.span.text}: {each.message}" for each in found]


def project_of(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.dmodel").write_text(text)
    return WORKBENCH.project(sorted(folder.glob("*.dmodel")))


def test_the_blog_links():
    project = WORKBENCH.project((HERE / "blog").iterdir())
    assert [messages(project, path) for path in project.paths] == [[], [], []]
    (site,) = project.program(HERE / "blog/posts.dmodel").forms
    assert site.elements[0].features[0].type.owner.span.source.path.endswith("people.dmodel")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("entity A { x: T y: p.q.B }", []),
        ("package p { entity A extends q.B { x: T } }", []),
        ("package p.q { entity A extends B { x: q.B } }", []),
        ("package p { datatype T entity A { x: T } }", []),
        ("entity A { x: B }", ["B: unknown type `B`"]),
        ("entity A { x: p.q.Bb }", ["Bb: the package `q` has no type `Bb`; did you mean `B`?"]),
        ("entity A { x: p . r . B }", ["r: the package `p` has no type or package `r`"]),
        ("entity A { x: T x: T }", ["x: the feature `x` is bound twice"]),
        ("entity A extends A {}", ["A: `A` inherits from itself"]),
        ("entity A extends T {}", ["T: `A` cannot inherit from `T`, which has no members"]),
        ("package p.q { datatype B }", ["B: the type `p.q.B` is also defined in another file"]),
        ("entity A extends { x: T }", ["{: expected a type, but found `{`"]),
        ("entity A { x T } entity C { y: A }", ["T: expected `:`, but found `T`"]),
    ],
)
def test_a_file_beside_another(text, expected, tmp_path):
    project = project_of(tmp_path, a=text, b="datatype T package p.q { entity B {} }")
    assert messages(project, tmp_path / "a.dmodel") == expected


def test_an_edit_makes_stale_only_the_files_that_it_concerns(tmp_path):
    project = project_of(tmp_path, a="entity A {}", b="entity B extends A {}", c="entity C {}")
    a, b, _ = project.paths
    assert [messages(project, path) for path in project.paths] == [[], [], []]
    a.write_text("\n\nentity A { other: C }")
    assert project.update(a) == {a}
    assert project.program(b).forms[0].parent.binding.binder.span.line == 3
    a.write_text("entity Z {}")
    assert project.update(a) == {a, b}
    assert messages(project, b) == ["A: unknown type `A`"]


def random_model(chance, depth=0):
    def name(letters):
        return ".".join([*chance.choices("pq", k=chance.choice([0, 0, 1])), chance.choice(letters)])

    def element():
        kind = chance.randrange(4 if depth < 2 else 3)
        if kind == 3:
            return f"package {name('pq')} {{ {random_model(chance, depth + 1)} }}"
        parent = f"extends {name('ABCD')}" * (kind == 2)
        entity = f"entity {chance.choice('ABCD')} {parent} {{ x: {name('ABCD')} }}"
        return entity if kind else f"datatype {chance.choice('ABCD')}"

    return "\n".join(element() for _ in range(chance.randrange(3)))


@pytest.mark.parametrize("seed", range(12))
def test_updates_agree_with_loading_afresh(seed, tmp_path):
    def findings(project, path):
        return [(each.span.start, each.code) for each in project.program(path).check().diagnostics]

    chance = random.Random(seed)
    project = project_of(tmp_path, **{name: random_model(chance) for name in "abcd"})
    known = {path: findings(project, path) for path in project.paths}
    for _ in range(25):
        edited = chance.choice(list(known))
        edited.write_text(random_model(chance))
        known |= {path: findings(project, path) for path in project.update(edited)}
        fresh = project_of(tmp_path)
        assert known == {path: findings(fresh, path) for path in fresh.paths}
