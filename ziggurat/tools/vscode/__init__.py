"""An extension for VS Code, made from the declarations of some languages."""

from ziggurat.tools.vscode.packing import extension

__all__ = ["extension"]
