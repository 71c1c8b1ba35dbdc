"""`python -m ziggurat` is the `zig` command."""

from ziggurat.tools.cli import main

main()
