"""Tsuriai: least fixpoints over any lattice, stated as goals. This knows no syntax."""

from ziggurat.tsuriai.goals import all_of, assign, compute, maps, whenever
from ziggurat.tsuriai.lattices import SETS, UNCHANGED, Lattice
from ziggurat.tsuriai.liveness import liveness
from ziggurat.tsuriai.solver import Goal, Solver, Variable, fresh, run

__all__ = [
    "SETS",
    "UNCHANGED",
    "Goal",
    "Lattice",
    "Solver",
    "Variable",
    "all_of",
    "assign",
    "compute",
    "fresh",
    "liveness",
    "maps",
    "run",
    "whenever",
]
