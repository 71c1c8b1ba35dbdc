"""The routines that compiled code calls: the collector, `apply`, `call/cc` and the like.

After the constants, memory is two equal spaces. In the current one the heap grows up and the stack
grows down, so one comparison checks both, and recursion is limited only by memory.
"""

from __future__ import annotations

from typing import Any

from languages.asm import Stmt
from languages.scheme.compiler import layout
from languages.scheme.compiler.assembler import Assembler
from languages.scheme.compiler.layout import ARGUMENTS, IN_REGISTERS, SPECIALS, TAGS
from languages.scheme.data import MULTIPLE, NULL
from languages.scheme.terms import Place
from ziggurat import Binding, Syntax

_FIRST_SPACE = 15_000
"""Words. It is under a power of two, so that doubling makes good use of a limit that is one."""

# Cheney's algorithm. It scans the constants, the stack and then the copies; every word there says
# what it is. A space that is too full is grown at the next collection, by the code that asks.
_COLLECT = """
(letrec
  ((*scan (seq (lt t scan limit) (bez t *next-area)
               (ld x scan) (le t POINTERS x) (bez t *scanned)
               (and from x ADDRESS-MASK) (le t HEAP-START from) (bez t *scanned)
               (sub x x from) (ld first from) (le t MOVED first) (bez t *copy)
               (sub first first MOVED) (add x x first) (st scan x) (jmp *scanned)))
   (*copy (seq (add t x hp) (st scan t) (add t hp MOVED) (st from t) (st hp first)
               (le t TWO-WORDS x) (if t (mv first 1))
               (while first (add from from 1) (add hp hp 1) (ld t from) (st hp t) (dec first))
               (inc hp) (jmp *scanned)))
   (*scanned (seq (inc scan) (jmp *scan)))
   (*next-area (seq (inc area) (eq t area 1) (if t (seq (mv scan sp) (mv limit top) (jmp *scan)))
                    (eq t area 2) (if t (mv scan space))
                    (mv limit hp) (lt t scan hp) (bez t *plan) (jmp *scan)))
   (*plan (seq (sub used sp hp) (sub used size used) (ld t REQUEST) (st REQUEST 0) (add used used t)
               (add used used room) (add used used HEAP-START) (mv wanted size) (jmp *enough?)))
   (*enough? (seq (lt t wanted 2000000) (if t (shr t wanted 3) (shr t wanted 1))
                  (lt t t used) (if t (seq (add wanted wanted wanted) (jmp *enough?)))
                  (sub t wanted size) (add t t t) (st GROWTH t)
                  (seq (seq (ld saved sp) (inc sp)) ...)
                  (ld t RESUME) (jmp t))))
  (seq (seq (dec sp) (st sp reversed)) ...
       (ld size SPACE-SIZE) (ld t GROWTH) (shr t t 1) (add size size t) (st SPACE-SIZE size)
       (ld from STACK-TOP) (add space size HEAP-START)
       (lt t space from) (if t (mv space HEAP-START))
       (add top space size) (st STACK-TOP top) (mv scan top) (sub first from sp)
       (while first (dec from) (dec scan) (ld t from) (st scan t) (dec first))
       (mv sp scan) (mv hp space) (mv area 0) (mv scan ROOTS) (mv limit HEAP-START) (jmp *scan)))"""

# Go on if there are `words` to spare, and otherwise collect and start the routine again.
_RESERVE = """
(seq (sub t sp hp) (sub t t room) (lt t t words)
     (if t (seq (lt t words 0x10000000000) (if t (st REQUEST words) (st REQUEST 0x10000000000))
                (st RESUME *again) (ld t GROWTH) (alloc t t) (jmp *collect))))"""

_CALL = """
(seq (shr t self TAG-SHIFT) (eq t t PROCEDURE-BYTE) (bez t *not-a-procedure)
     (sub t self PROCEDURE) (inc t) (ld t t) (jmp t))"""

# Takes a length and a filling.
_MAKE = """
(seq (mv self 0) (add words r0 1) reserve
     (st hp r0) (mv count r0) (add r0 hp tag) (inc hp)
     (while count (st hp r1) (inc hp) (dec count))
     (ld t sp) (jmp t))"""

# Takes a procedure and a list. What does not fit in registers is copied, as a callee may change it.
_APPLY = """
(letrec ((*count (seq (le t PAIR items) (bez t *counted)
                      (inc count) (sub t items CDR) (ld items t) (jmp *count)))
         (*counted (seq (eq t items NULL) (bez t *not-a-list) (mv self 0) (add words count count)
                        reserve (mv self r0) (mv argc count) (mv items r1)
                        (seq (bez count *call) (dec count)
                             (sub t items PAIR) (ld spread t) (inc t) (ld items t)) ...
                        (add extras hp PAIR) (bez count *call)
                        (while count (sub t items PAIR) (ld item t) (inc t) (ld items t)
                                     (st hp item) (add t hp 1) (add hp hp 2) (add item hp PAIR)
                                     (st t item) (dec count))
                        (sub t hp 1) (st t NULL) (jmp *call)))
         (*call call))
  (seq (mv items r1) (mv count 0) (jmp *count)))"""

# A continuation is a closure that holds a copy of the stack.
_CAPTURE = """
(seq (mv self 0) (ld top STACK-TOP) (sub count top sp) (add words count 2) reserve
     (mv self r0) (add r0 hp PROCEDURE) (add t count 1) (st hp t) (inc hp) (st hp *throw) (inc hp)
     (mv from sp) (while count (ld t from) (st hp t) (inc from) (inc hp) (dec count))
     (mv argc 1) call)"""

# One that only escapes holds the depth of the stack, whose frames below that are still there.
_ESCAPE = """
(seq (mv self 0) (mv words 3) reserve
     (mv self r0) (add r0 hp PROCEDURE) (st hp 2) (inc hp) (st hp *unwind) (inc hp)
     (ld t STACK-TOP) (sub t t sp) (st hp t) (inc hp) (mv argc 1) call)"""

_UNWIND = """
(seq (sub t self PROCEDURE) (add t t 2) (ld t t)
     (ld sp STACK-TOP) (sub sp sp t) (ld t sp) (jmp t))"""

# The code that a detour rejoins has checked the heap already, so the room must be there again.
_DETOUR = "(seq (dec sp) (st sp *detoured) (jmp *routine))"
_MAKE_ROOM = "(seq (mv self 0) (mv words 0) reserve (ld t sp) (jmp t))"

_THROW = """
(let ((*several (seq (st hp MULTIPLE) (add t hp 1) (st t r0) (add r0 hp RECORD) (add hp hp 2)
                     (jmp *reinstate))))
  (seq (sub t argc 1) (bez t *reinstate) (st RESUME *several) (jmp *gather)))"""

_REINSTATE = """
(seq (ld sp STACK-TOP) (sub from self PROCEDURE) (ld words from) reserve
     (add from from words) (dec words)
     (while words (dec sp) (ld t from) (st sp t) (dec from) (dec words))
     (ld t sp) (jmp t))"""

# Leaves in `rest` a list of the arguments from a position on.
_GATHER = """
(seq (le t argc IN-REGISTERS) (if t (mv extras NULL))
     (seq (lt t position argc)
          (if t (seq (st hp argument) (add t hp 1) (st t extras)
                     (add extras hp PAIR) (add hp hp 2))))
     ...
     (mv rest extras) (ld t RESUME) (jmp t))"""

# Constants have their addresses in the code, so they must be the first thing that is allocated.
_START = """
(seq (alloc t size) (sub t t 1) (if t (fail "a Scheme program needs all of memory to itself"))
     (st SPACE-SIZE space) (mv hp HEAP-START) (mv sp top) (st STACK-TOP sp)
     (dec sp) (st sp *end))"""

_CONSTANTS: dict[str, Any] = {
    **{name.replace("_", "-"): word for name, word in vars(layout).items() if type(word) is int},
    **{kind.upper(): TAGS[kind] for kind in ("pair", "procedure", "record", "moved")},
    **{str(name): name for name in (layout.HP, layout.SP, layout.SELF, layout.ARGC, *ARGUMENTS)},
    "t": layout.T,
    "extras": ARGUMENTS[-1],
    "CDR": TAGS["pair"] - 1,
    "POINTERS": TAGS["symbol"],
    "TWO-WORDS": TAGS["flonum"],
    "PROCEDURE-BYTE": TAGS["procedure"] >> layout.TAG_SHIFT,
    "NULL": SPECIALS[NULL],
    "MULTIPLE": SPECIALS[MULTIPLE],
}


class Runtime:
    """Hands out the labels of routines, and at the end writes those that were asked for."""

    def __init__(self, assembler: Assembler, owner: Syntax) -> None:
        self._assembler = assembler
        self._owner = owner
        self._labels: dict[tuple[str, int], Binding] = {}
        self._wanted: list[tuple[str, int, Place]] = []
        self._detours: list[Binding] = []
        self._room = 0

    def prepare(self) -> None:
        """Ask for the routines' failures, which may need constants, while there can be more."""
        self.not_a_procedure()
        self._not_a_list()

    def routine(self, name: str, variant: int = 0) -> Binding:
        if (name, variant) not in self._labels:
            self._labels[name, variant] = Binding(f"*{name}" + f"-{variant}" * bool(variant))
            self._wanted.append((name, variant, self._assembler.place))
        return self._labels[name, variant]

    def collect(self, arguments: int) -> Binding:
        """Collects, keeping `self` and so many argument registers, and goes to `RESUME`."""
        return self.routine("collect", arguments)

    def gather(self, position: int) -> Binding:
        """Makes a rest argument in the register at a position, and goes to `RESUME`."""
        return self.routine("gather", position)

    def detour(self, entry: Binding) -> Binding:
        """Calls a procedure, and makes room on the heap before it returns."""
        if entry not in self._detours:
            self._detours.append(entry)
        return self.routine("detour", self._detours.index(entry))

    def _not_a_list(self) -> Binding:
        return self._assembler.callers_failure("the last argument is not a list")

    def not_a_procedure(self) -> Binding:
        return self._assembler.callers_failure("the operator of this call is not a procedure")

    def finish(self, main: Binding, room: int) -> list[Stmt]:
        """The statements that start a program, none of whose checks wants more than `room`."""
        assembler, statics, self._room = self._assembler, self._assembler.statics, room
        whole_program = assembler.place
        for name, variant, assembler.place in self._wanted:  # it grows meanwhile
            assembler.section(self._labels[name, variant]).append(self._body(name, variant))
        assembler.place, end = whole_program, Binding("*end")
        assembler.section(end).append(assembler.statement("halt", 0))
        space = _FIRST_SPACE
        while space < 2 * room:
            space *= 2
        sizes = {"size": statics.end - 1 + 2 * space, "space": space, "top": statics.end + space}
        words = [(at, word) for at, word in enumerate(statics.words, layout.ROOTS) if word]
        return [
            self._template(_START, **sizes, **{"*end": end}),
            *(assembler.statement("st", at, word) for at, word in words),
            assembler.statement("jmp", main),
        ]

    def _body(self, name: str, variant: int) -> Stmt:
        values: dict[str, Any]
        match name:
            case "collect" if variant < len(ARGUMENTS):
                values = {"dead": ARGUMENTS[variant], "*more": self.collect(variant + 1)}
                return self._template("(seq (mv dead 0) (jmp *more))", **values)
            case "collect":
                saved = [layout.SELF, *ARGUMENTS]
                return self._template(_COLLECT, saved=saved, reversed=saved[::-1])
            case "gather":
                position = list(reversed(range(variant, IN_REGISTERS)))
                argument = [ARGUMENTS[number] for number in position]
                values = {"position": position, "argument": argument, "rest": ARGUMENTS[variant]}
                return self._template(_GATHER, **values)
            case "apply":
                values = {"spread": ARGUMENTS[:IN_REGISTERS], "*not-a-list": self._not_a_list()}
                return self._template(_APPLY, **values, **self._parts(name, 2))
            case "capture":
                values = {"*throw": self.routine("throw")}
                return self._template(_CAPTURE, **values, **self._parts(name, 1))
            case "escape":
                values = {"*unwind": self.routine("unwind")}
                return self._template(_ESCAPE, **values, **self._parts(name, 1))
            case "unwind":
                return self._template(_UNWIND)
            case "detour":
                values = {"*routine": self._detours[variant], "*detoured": self.routine("detoured")}
                return self._template(_DETOUR, **values)
            case "detoured":
                values = {"*next-step": self.routine("make-room")}
                return self._template("(seq (inc sp) (jmp *next-step))", **values)
            case "make-room":
                return self._template(_MAKE_ROOM, **self._parts(name, 1))
            case "throw":
                values = {"*reinstate": self.routine("reinstate"), "*gather": self.gather(0)}
                return self._template(_THROW, **values)
            case "reinstate":
                return self._template(_REINSTATE, **self._parts(name, 1))
        return self._template(_MAKE, tag=TAGS[name], **self._parts(name, 2))

    def _parts(self, routine: str, arguments: int) -> dict[str, Any]:
        """The pieces that routines share. The templates of one rewrite share their registers."""
        labels = {"*again": self.routine(routine), "*collect": self.collect(arguments)}
        call = self._template(_CALL, **{"*not-a-procedure": self.not_a_procedure()})
        return {"reserve": self._template(_RESERVE, **labels), "call": call}

    def _template(self, text: str, **values: Any) -> Stmt:
        known = {**_CONSTANTS, "room": self._room, "HEAP-START": self._assembler.statics.end}
        return self._owner.template(text, Stmt, **known, **values)
