"""The macro stepper's place in an expansion."""

from ziggurat import MacroUse, Program, Stepper, Syntax


class Stepping:
    """Walks forward and back through the rewrites of one node."""

    def __init__(self, program: Program, node: Syntax, hides_library: bool, colour: bool) -> None:
        self._program = program
        self._node = node
        self._marks = ("\x1b[1;32m", "\x1b[0m") if colour else ("«", "»")
        self.restart(hides_library)

    def restart(self, hides_library: bool) -> None:
        self._stepper = Stepper(self._node, lambda node: hides_library and self._is_library(node))
        self._number = 0

    def move(self, steps: int) -> str:
        """Take steps, or go back, and show the result with the last change marked."""
        if steps > 0 and self._stepper.step(self._number + 1) is None:
            return "there is nothing more to expand"
        self._number = max(0, self._number + min(steps, 0))
        for _ in range(steps):
            if self._stepper.step(self._number + 1) is None:
                break
            self._number += 1
        listing = self._stepper.listing(self._number)
        changed = self._stepper.step(self._number)
        if changed is None:
            return f"step 0\n{listing.text}"
        text = listing.text
        start, end = listing.places.get(changed, (0, len(text)))
        marked = text[:start] + text[start:end].join(self._marks) + text[end:]
        return f"step {self._number}: {changed.describe()}\n{marked}"

    def _is_library(self, node: Syntax) -> bool:
        if node.home in self._program.workbench.loaded:
            return False
        sources = self._program.sources
        return not (isinstance(node, MacroUse) and node.definition.span.source in sources)
