"""JVM bytecode: listings, the output of `javap`, and class files."""

from languages.jvm import analyses, audit, reading, values  # noqa: F401
from languages.jvm.instructions import arithmetic, arrays, branches, fields, strings  # noqa: F401
from languages.jvm.linking.methods import Method
from languages.jvm.running import engines  # noqa: F401
from languages.jvm.verification.instruction import Instruction, jvm

__all__ = ["Instruction", "Method", "jvm"]
