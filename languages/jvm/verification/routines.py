"""Methods as the verifier and the lowering see them, and the points in them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from languages.asm import NEXT, Clause, Exp, Jmp, Label, Let, Letrec, Mv, Register, Seq, Stmt
from languages.jvm.descriptors import java_name, width
from languages.jvm.verification.classes import JavaClass
from languages.jvm.verification.frames import Frame
from languages.jvm.verification.instruction import Instruction
from ziggurat import Binding, Diagnostic, Name, reachable

INITIALIZER = "<clinit>"


@dataclass(eq=False)
class Point:
    """An instruction that can be reached, with the types before it."""

    routine: Routine
    instruction: Instruction
    frame: Frame
    kinds: list[str] = field(default_factory=list)
    """The types that the instruction pops, from the bottom up."""
    operands: list[Exp] = field(default_factory=list)
    """Where it reads them: on the stack, or in the local or constant that was pushed there."""

    @property
    def base(self) -> int:
        """The depth of the stack once the operands are off it."""
        return self.frame.stack.depth - len(self.kinds)

    @property
    def result(self) -> Register:
        return self.routine.slot(self.base)


class Tables:
    """What the methods of a program share. The linker fills these in."""

    def __init__(self) -> None:
        self.points: dict[Instruction, Point] = {}
        self.errors: list[Diagnostic] = []
        self.classes: dict[str, JavaClass] = {}
        self.owners: set[str] = set()
        """The names of all the classes in the listing."""
        self._with_default_methods: set[str] = set()
        self._named: dict[tuple[str, str, str], Routine] = {}
        self._strings: dict[str, Register] = {}

    def find(self, owner: str, name: str, descriptor: str) -> Routine | None:
        return self._named.get((owner, name, descriptor))

    def find_method(self, owner: str, name: str, descriptor: str) -> Routine | None:
        """A class's own method, or one that it inherits."""
        found = (self.find(each, name, descriptor) for each in self.superclasses(owner))
        return next(filter(None, found), None)

    def find_field(self, owner: str, name: str) -> str | None:
        """The class that declares a static field. Code in no class need not declare its own."""
        if not owner:
            return owner
        declared = self.classes.get
        for each in reachable([owner], lambda child: _supertypes(declared(child))):
            if (found := declared(each)) and name in (*found.variables, *found.constants):
                return each
        return None

    def superclasses(self, owner: str) -> Iterator[str]:
        """A class, and then those above it."""
        return reachable([owner], lambda child: _superclass(self.classes.get(child)))

    def initialized_before(self, owner: str) -> list[str]:
        """The superclass, and the interfaces that have default methods."""
        declared = self.classes.get(owner)
        if declared is None or declared.is_interface:
            return []
        above = reachable(declared.interfaces, lambda child: _supertypes(self.classes.get(child)))
        return _superclass(declared) + [n for n in above if n in self._with_default_methods]

    def initializers(self, owners: Sequence[str]) -> list[Routine]:
        """What to start so that classes are initialized. Each starts those above it by itself."""
        found, pending, seen = [], [*reversed(owners)], set(owners)
        while pending:
            own = self.find(owner := pending.pop(), INITIALIZER, "()V")
            if own and not own.obstacle:
                found.append(own)
            else:
                above = [name for name in self.initialized_before(owner) if name not in seen]
                seen.update(above)
                pending += reversed(above)
        return found

    def string(self, text: str) -> Register:
        """The register that keeps a string constant."""
        return self._strings.setdefault(text, Register(Name("string")))


def _superclass(declared: JavaClass | None) -> list[str]:
    return [declared.superclass] if declared and declared.superclass else []


def _supertypes(declared: JavaClass | None) -> list[str]:
    return [*declared.interfaces, *_superclass(declared)] if declared else []


@dataclass(eq=False)
class Routine:
    """A method, or a run of instructions that has no header."""

    linked: Tables
    node: Stmt
    code: Sequence[Instruction]
    owner: str = ""
    name: str = ""
    parameters: dict[int, str] = field(default_factory=dict)
    """The type of each local that holds an argument."""
    result: str | None = None
    """None if there is no header to say."""
    static: bool = True
    must_return: bool = True
    """False where more instructions may yet be typed, as in a REPL."""
    prefix: str = ""
    """What sets this method's registers and labels apart from those of others."""
    obstacle: Diagnostic | None = None
    """The error for an attempt to run a method that is not covered."""
    callees: list[Routine] = field(default_factory=list)
    """The methods that it calls, and the initializers that it may start."""
    cycle: Sequence[Routine] = ()
    """The methods that this one may call and be called by, with itself."""
    _labels: dict[int, Binding] = field(default_factory=dict)

    def __str__(self) -> str:
        if not self.name:
            return "the listing"
        if self.name == INITIALIZER:
            owner = f" of `{self.owner.replace('/', '.')}`" if self.owner else ""
            return f"the static initializer{owner}"
        return f"`{self.name}({','.join(map(java_name, self.parameters.values()))})`"

    @property
    def is_recursive(self) -> bool:
        return len(self.cycle) > 1 or self in self.callees

    @property
    def prerequisites(self) -> list[Routine]:
        """For an initializer, those that it starts before its own code."""
        above = self.linked.initialized_before(self.owner) if self.name == INITIALIZER else []
        return self.linked.initializers(above)

    @cached_property
    def index(self) -> dict[int, int]:
        """The place in `code` of each offset."""
        return {instruction.offset: number for number, instruction in enumerate(self.code)}

    @cached_property
    def leaders(self) -> set[int]:
        """The offsets that start a block: targets, and the first of each text in a REPL."""
        firsts = {step.span.source: step.offset for step in reversed(self.code)}
        return {*firsts.values(), *(target for step in self.code for target in step.targets())}

    # Assembly

    def local(self, slot: int) -> Register:
        return Register(f"{self.prefix}local{slot}")

    def slot(self, depth: int) -> Register:
        """The register for the value that has `depth` others under it on the stack."""
        return Register(f"{self.prefix}stack{depth}")

    @property
    def back(self) -> Register:
        """The register that holds the label to return to."""
        return Register(f"{self.prefix}back")

    @property
    def exit(self) -> Exp:
        """Where a return goes."""
        return self.back if self.name else Label(self.end)

    @cached_property
    def end(self) -> Binding:
        return Binding(Name("*end"))

    @cached_property
    def entry(self) -> Binding:
        return Binding(Name(f"*{self.prefix.rstrip('.')}"))

    def label(self, offset: int) -> Label:
        if offset not in self._labels:
            self._labels[offset] = Binding(Name(f"*{self.prefix}at{offset}"))
        return Label(self._labels[offset])

    def call(self) -> Stmt:
        """Run the method, whose arguments are in place, and go on."""
        after = Binding(Name("*after"))
        enter = Seq([Mv(self.back, Label(after)), Jmp(Label(self.entry))])
        return Let([Clause(Label(after), Jmp(Label(NEXT)))], enter)

    @property
    def begun(self) -> Register:
        """For an initializer, the address of the word that says whether it has been started."""
        return Register(f"begun.{self.owner}")

    def call_once(self) -> Stmt:
        text = "(seq (ld test begun) (unless test (st begun 1) call))"
        return self.node.template(text, begun=self.begun, call=self.call())

    def body(self, start: Instruction) -> Stmt:
        """The code in labelled blocks, to be run from one of them."""
        blocks: dict[int, list[Stmt]] = {}
        steps: list[Stmt] = []
        for number, instruction in enumerate(self.code):
            if instruction.offset in self.leaders:
                if number and (previous := self.code[number - 1]).falls_through:
                    steps.append(Jmp(self.label(instruction.offset)).at(previous))
                steps = blocks[instruction.offset] = []
            steps.append(instruction)
        clauses = [Clause(self.label(offset), Seq(steps)) for offset, steps in blocks.items()]
        return Letrec(clauses, Jmp(self.label(start.offset)))


def slots_of(parameters: Sequence[str]) -> dict[int, str]:
    """The local that each of a static method's parameters takes."""
    slots, slot = {}, 0
    for kind in parameters:
        slots[slot] = kind
        slot += width(kind)
    return slots
