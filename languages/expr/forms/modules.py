"""Modules inside one file."""

from __future__ import annotations

from typing import Annotated

from languages.expr.categories import Definition, Expr, Items, expr
from languages.expr.types.terms import MODULE_PATH
from ziggurat import Binder, Environment, Imports, Members, Reference


class ModuleName(Reference):
    """The name of a module. `name.x` is what the module defines as `x`."""

    noun = "module"


@expr.form("module")
class Module(Definition):
    """Group some definitions under a name. They are evaluated where the module stands."""

    name: Binder[ModuleName]
    items: Annotated[Items, Members("name")]

    def enter(self, field: str, env: Environment) -> Environment:
        inside = env.child()
        inside.define(*MODULE_PATH, f"{env.lookup(*MODULE_PATH) or ''}{self.name}.")
        return inside

    def rewrite(self) -> Expr:
        return self.template("(begin items ...)")


@expr.form("open")
class Open(Definition):
    """Bring a module's names into the body; or, with an `alias`, give the module another name."""

    module: Annotated[ModuleName, Imports(under="alias")]
    alias: Binder[ModuleName] | None = None

    def rewrite(self) -> Expr:
        return self.template("(begin)")
