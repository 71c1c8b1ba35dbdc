"""The arithmetic of paths through loops. The prover searches with it, and the checker confirms.

Nothing here knows a form, an override or the value analysis. It is given a graph of actions, and
claims that it checks before it uses them.
"""
