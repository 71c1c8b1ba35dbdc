"""What a class declares other than methods."""

from languages.asm import Seq, Stmt
from languages.jvm.verification.instruction import jvm


@jvm.form("class")
class JavaClass(Stmt):
    """A class's supertypes and static fields. A class that has neither needs no such form.

    `superclass` may be empty. `constants` are those of the fields that are final.
    """

    noun = "class"

    name: str
    is_interface: bool
    superclass: str
    interfaces: list[str]
    variables: list[str]
    constants: list[str]

    def rewrite(self) -> Stmt:
        return Seq([])

    def describe(self) -> str:
        return f"the class `{self.name.replace('/', '.')}`"
