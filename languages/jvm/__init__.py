"""JVM bytecode: listings, the output of `javap`, and class files."""

from languages.jvm import analyses, arithmetic, arrays, audit, branches, engines, values  # noqa: F401
from languages.jvm.instruction import Instruction, jvm
from languages.jvm.methods import Method

__all__ = ["Instruction", "Method", "jvm"]
