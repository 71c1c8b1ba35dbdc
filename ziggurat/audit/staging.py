"""Turns a use of a form into a program in which that use is put to the test.

Its operands need telling values before it, of the right types, and its results need printing after
it. The forms that set, make and print values are found by experiment, so no language declares them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from random import Random
from typing import Any

from ziggurat.answers.running import RunError
from ziggurat.audit.catalogue import NAMES, Catalogue, Form, Tree, text_of, tokens_in
from ziggurat.audit.generator import Choose, Generator, Scope, UngeneratableError
from ziggurat.loading import services
from ziggurat.loading.language import Language
from ziggurat.loading.program import Program
from ziggurat.loading.workbench import Workbench
from ziggurat.source.data import Datum, List, Name, Symbol
from ziggurat.source.diagnostics import Diagnostic, ZigguratError
from ziggurat.source.reader import read, reads_brackets
from ziggurat.source.text import Source
from ziggurat.syntax.fields import annotations_of
from ziggurat.syntax.walk import lower, walk

SUFFIX = ".sexp"
"""Marks a program that is written in s-expressions, whatever reader its language has."""

_FAULTS = ("macro-fault", "delegation-cycle", "unhandled-message")

_FUEL = _MEMORY = 10_000
_REPAIRS = 5
_SUBSTITUTES = 4
_LESSONS = 4
_RELATIVES = 3
_REHEARSALS = 3


def in_s_expressions(language: Language) -> Language:
    """A language with the same forms that reads s-expressions; itself if it already does."""
    if reads_brackets(language.reader):
        return language
    return Language(language.name, extends=language, reader=read, comment=";")


def suffix_for(language: Language) -> str:
    lineage = reversed(language.lineage(exported_only=True))
    own = next((each.suffixes[0] for each in lineage if each.suffixes), SUFFIX)
    return own if reads_brackets(language.reader) else SUFFIX


def _tree(datum: Datum) -> Tree:
    return [_tree(item) for item in datum.items] if isinstance(datum, List) else datum.span.text


def _replace(tree: list[Tree], old: str, new: str) -> None:
    for index, part in enumerate(tree):
        if isinstance(part, list):
            _replace(part, old, new)
        elif part == old:
            tree[index] = new


@dataclass
class Example:
    """A program, as the statements before its subject, the subject, and those after."""

    before: list[Tree]
    subject: Tree
    after: list[Tree] = field(default_factory=list)
    block: list[Tree] | None = None
    """The sequence within the subject that ends with the use being tested, if there is one."""
    scope: Scope | None = None
    scripts: list[str] = field(default_factory=list)
    """Instead, whole programs that the language has written, of which one should check."""

    @property
    def trees(self) -> list[Tree]:
        return [*self.before, self.subject, *self.after]

    def precede(self, statement: Tree) -> None:
        """Add a statement just before the use that is being tested."""
        if self.block is None:
            self.before.append(statement)
        else:
            self.block.insert(-1, statement)


class Stage:
    """Makes the programs of one language."""

    def __init__(self, language: Language, workbench: Workbench, seed: int) -> None:
        self.catalogue = Catalogue(language)
        self._language = in_s_expressions(language)
        self._path = f"counterexample{suffix_for(language)}"
        self._workbench = workbench
        self.latest = Source("", self._path)
        """The text that was last loaded."""
        self._random = Random(seed)
        top = self.catalogue.forms_of(self.catalogue.top)
        self._leaves = [form for form in top if form.keyword and self.catalogue.is_leaf(form)]
        families: dict[object, list[Form]] = defaultdict(list)
        for form in filter(self._may_write, self._leaves):
            families[form if annotations_of(form) else form.__bases__].append(form)
        # Of a large family that differs only in keyword, such as arithmetic, a few stand for all.
        self._writers = [form for family in families.values() for form in family[:_RELATIVES]]
        self._printers = self._find_printers()
        self._setters = self._find_setters()
        bodies: list[list[Tree]] = [[], [[]]]
        loops = ([form.keyword, "1", *body] for form in top if form.keyword for body in bodies)
        self._endless = [loop for loop in loops if self._runs_for_ever(loop)]
        self._makers: dict[str, list[Form]] = defaultdict(list)
        """For each complaint about a name, the forms that have cured it."""
        self._lessons: Counter[str] = Counter()
        self._scripts = list(language.services(services.PROGRAMS).values())
        self._lucky: Counter[Form] = Counter()
        """For each form, which of the language's scripts was the last to check."""

    def load(self, trees: list[Tree]) -> Program:
        self.latest = Source("".join(f"{text_of(tree)}\n" for tree in trees), self._path)
        return Program(self.latest, self._language, self._workbench)

    def faults(self, errors: list[Diagnostic]) -> list[Diagnostic]:
        """The errors in an author's Python; none where a grammar might rule the program out."""
        return [] if self.catalogue.has_grammar else [e for e in errors if e.code in _FAULTS]

    def template_names(self, form: Form) -> list[str]:
        """The names that a form's expansions bring in, with which a user's may collide."""
        names: dict[str, None] = {}
        for _ in range(0 if self._scripts else _REHEARSALS):
            with suppress(UngeneratableError, ZigguratError):
                tree = Generator(self.catalogue, self._random.randrange).subject(form)
                uses = (node for node in self.load([tree]).nodes() if type(node) is form)
                for node in (node for use in uses for node in walk(use, lower)):
                    if node.is_atom and node.origin and isinstance(node.written(), Symbol | Name):
                        written: Any = node.written()
                        names[str(getattr(written, "name", written))] = None
        return list(names)[:40]

    def example(self, form: Form, choose: Choose, names: list[str], rarity: int = 6) -> Example:
        """A program around a use of a form. It may still have type errors."""
        for write in self._scripts:
            if texts := list(write(form, choose)):
                return Example([], texts[0], scripts=texts)
        generator = Generator(self.catalogue, choose, names, rarity, self._endless)
        subject = generator.subject(form)
        operands = list(dict.fromkeys(generator.used))[:4]
        example = Example([], subject, block=generator.block, scope=generator.scope)
        if example.block and self._printers:
            # Now going on differs from leaving the forms around, and the output shows which it was.
            outer, example.block = example.block, example.block.copy()
            outer[1:] = example.block, [self._printers[0], "1"]
        for name in operands if self._setters else ():
            if choose(4) < 3:
                example.before.append([self._setters[0], name, generator.token(int)])
        for _ in range(generator.pick((0, 0, 1) if self._setters else (0, 1, 2, 3))):
            example.before.append(generator.statement())
        if choose(4) == 3:
            example.after.append(generator.statement())
        example.after += [[printer, name] for printer in self._printers[:1] for name in operands]
        return example

    def checked(self, example: Example, form: Form) -> tuple[list[Tree], Program]:
        """The example with its errors cured, or else another in its place. Errors may remain."""
        if example.scripts:
            return self._first_valid(example.scripts, form)
        for attempt in range(_SUBSTITUTES + 1):
            program = self.load(example.trees)
            for _ in range(_REPAIRS):
                errors = program.check().errors
                if not errors or self.faults(errors) or not self._repair(example, errors):
                    break
                program = self.load(example.trees)
            errors = program.check().errors
            if not errors or self.faults(errors) or attempt == _SUBSTITUTES:
                break
            with suppress(UngeneratableError):
                example = self.example(form, self._random.randrange, [], rarity=attempt % 2)
        return example.trees, program

    def _first_valid(self, scripts: list[str], form: Form) -> tuple[list[Tree], Program]:
        start = self._lucky[form]
        for number in (n % len(scripts) for n in range(start, start + len(scripts))):
            trees = [_tree(datum) for datum in read(scripts[number])]
            program = self.load(trees)
            if not program.check().errors:
                self._lucky[form] = number
                break
        return trees, program

    def _repair(self, example: Example, errors: list[Diagnostic]) -> bool:
        """Drop the neighbours that have errors, or else give an operand the value it needs."""
        lines, own = {error.span.line for error in errors}, len(example.before) + 1
        if lines - {own}:
            example.before = [t for n, t in enumerate(example.before, 1) if n not in lines]
            example.after = [t for n, t in enumerate(example.after, own + 1) if n not in lines]
            return True
        name, complaint = errors[0].span.text, errors[0].message
        if errors[0].code == "unbound-name":
            return self._define(name, example)
        if errors[0].code != "type-mismatch" or name not in tokens_in(example.subject):
            return False
        if not name.isidentifier():
            _replace(example.subject, name, self._random.choice(NAMES[:3]))
            return True
        complaint = complaint.replace(f"`{name}`", "")
        makers = self._makers[complaint]
        if not makers and self._lessons[complaint] < _LESSONS:
            self._lessons[complaint] += 1
            makers += [form for form in self._writers if self._cures(form, name, example, errors)]
        if not makers:
            return False
        made = [self._making(self._random.choice(makers), name, example)]
        # The parts of a value are made in turn, so that they differ in type from one another.
        parts = [part for part in tokens_in(made[0][2:]) if part in (*NAMES[:3], name)]
        if parts and self._random.randrange(2):
            maker, part = self._random.choice(makers), self._random.choice(parts)
            made.insert(0, self._making(maker, part, example))
        # A value that one form makes empty, its fellows may fill.
        fellows = [
            form for form in self._writers if form.home is makers[-1].home and form not in makers
        ]
        if fellows and len(makers) == 1 and len(self.catalogue.fields(makers[0])) == 1:
            for _ in range(self._random.randrange(4)):
                made.append(self._making(self._random.choice(fellows), name, example))
        for statement in made:
            example.precede(statement)
        return True

    def _define(self, name: str, example: Example) -> bool:
        """Add a form, such as a label by itself, that defines a name for the whole file."""
        others = self._random.choice([example.before, example.after])
        for form in self.catalogue.forms_of(self.catalogue.top):
            kinds = self.catalogue.needs(form)
            may_define = kinds and not any(map(self.catalogue.is_bindable, kinds))
            if may_define and not self.load([[form.keyword, name]]).check().errors:
                others.insert(self._random.randint(0, len(others)), [form.keyword, name])
                return True
        return False

    def _making(self, form: Form, name: str, example: Example) -> Tree:
        """A use of a form whose first operand is the name."""
        generator = Generator(self.catalogue, self._random.randrange)
        with suppress(UngeneratableError):
            use = generator.statement(form, example.scope)
            if isinstance(use, list):
                return [use[0], name, *use[2:]]
        return [form.keyword, name]

    def _cures(self, form: Form, name: str, example: Example, errors: list[Diagnostic]) -> bool:
        before, subject, block = deepcopy((example.before, example.subject, example.block))
        changed = Example(before, subject, [], block)
        changed.precede(making := self._making(form, name, example))
        program = self.load(changed.trees)
        left = Counter(error.message for error in program.check().errors)
        if not left <= Counter(error.message for error in errors[1:]):
            return False
        try:  # a raw load, say, satisfies any type, but only fails here
            program.run(fuel=_FUEL, memory=_MEMORY, check=False, isolated=True)
        except RunError as failure:
            return failure.diagnostic.span.text != text_of(making)
        except ZigguratError:
            pass
        return True

    def _may_write(self, form: Form) -> bool:
        fields = self.catalogue.fields(form)
        return bool(fields) and self._takes_only_names(fields[0].kind)

    def _takes_only_names(self, category: Form) -> bool:
        atoms = self.catalogue.atoms_of(category)
        return bool(atoms) and all(self.catalogue.tokens(atom).names for atom in atoms)

    def _find_printers(self) -> list[str]:
        forms = [form for form in self._leaves if len(form.fields()) == 1]
        return [str(f.keyword) for f in forms if b"70007" in self._output([[f.keyword, "70007"]])]

    def _find_setters(self) -> list[str]:
        forms = [form for form in self._leaves if len(form.fields()) == 2]
        return [
            str(form.keyword)
            for form in forms
            for printer in self._printers[:1]
            if b"70007" in self._output([[form.keyword, "a", "70007"], [printer, "a"]])
        ]

    def _runs_for_ever(self, tree: Tree) -> bool:
        try:
            self.load([tree]).run(fuel=_FUEL, memory=_MEMORY, isolated=True)
        except ZigguratError as error:
            return isinstance(error, RunError) and "out of fuel" in error.diagnostic.message
        return False

    def _output(self, trees: list[Tree]) -> bytes:
        try:
            return self.load(trees).run(fuel=_FUEL, memory=_MEMORY, isolated=True).output
        except ZigguratError:
            return b""
