"""Surface syntax that is declared on the forms, and the reader that is derived from it.

`declarations` records what a language says. `parts`, `rules` and `outputs` make each declaration a
rule, which `precedence` ranks and `tables` merges with the others; `conflicts` checks the result.
`lexing/` and `parser` then read a text, and `recovery` gets them past its mistakes.
"""
