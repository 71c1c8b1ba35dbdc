"""Types as miniKanren terms: constructors, rows, schemes and goals. This knows no syntax."""

from ziggurat.logic.blame import blame
from ziggurat.logic.goals import Equations, Goal, solutions, solve
from ziggurat.logic.rows.equations import SchemeEquations
from ziggurat.logic.rows.schemes import Scheme, generalize
from ziggurat.logic.rows.terms import Code, Row
from ziggurat.logic.rows.unifier import Substitution
from ziggurat.logic.terms import Term, Type, Unknown, unknowns, with_evidence
from ziggurat.logic.unifier import Journal, unify_types

__all__ = [
    "Code",
    "Equations",
    "Goal",
    "Journal",
    "Row",
    "Scheme",
    "SchemeEquations",
    "Substitution",
    "Term",
    "Type",
    "Unknown",
    "blame",
    "generalize",
    "solutions",
    "solve",
    "unify_types",
    "unknowns",
    "with_evidence",
]
