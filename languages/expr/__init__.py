"""`expr`: typed expressions, functions and data, which run inside Python."""

from languages.expr import analyses, audit, building, engine, holes, library  # noqa: F401 - they declare
from languages.expr.categories import Definition, Expr, Pattern, TypeExpr, expr
from languages.expr.conventions import CONVENTIONS, Conventions
from languages.expr.forms import compound_patterns, declarations, derived  # noqa: F401
from languages.expr.forms.atoms import Constant, Variable
from languages.expr.forms.bodies import Begin, Define, DefinePattern, File, Let
from languages.expr.forms.control import If, The
from languages.expr.forms.data import FieldOf, ListOf, Record, Tuple, With
from languages.expr.forms.externals import External
from languages.expr.forms.functions import Call, Lambda
from languages.expr.forms.matching import Clause, Match, Try
from languages.expr.forms.modules import Module, ModuleName
from languages.expr.forms.patterns import Capture, Destructure
from languages.expr.host.functions import TEXT_LIMITS, compile_function
from languages.expr.host.inputs import define_inputs
from languages.expr.host.modules import load_module
from languages.expr.host.offering import function
from languages.expr.host.passing import MismatchError, Variant, from_python, to_python
from languages.expr.library.declaring import primitive
from languages.expr.lowering import SCHEME_FILE
from languages.expr.runtime.meter import UNLIMITED, RunLimits
from languages.expr.termination.halting import halts
from languages.expr.types.constraints import Hashable, Ordered, Property
from languages.expr.types.names import TypeName, TypeParameter, define_type
from languages.expr.types.rules import Goals, Typing, expected_type, type_of, type_rule
from languages.expr.types.spelling import Spelling
from languages.expr.types.terms import (
    ARRAY,
    BOOL,
    CELL,
    DATE,
    DECIMAL,
    DICT,
    EXCEPTION,
    FLOAT,
    FUNCTION,
    INT,
    LIST,
    OPTION,
    STRING,
    TUPLE,
    UNIT,
    Kind,
    kind_of,
    record,
)

__all__ = [
    "ARRAY",
    "BOOL",
    "CELL",
    "CONVENTIONS",
    "DATE",
    "DECIMAL",
    "DICT",
    "EXCEPTION",
    "FLOAT",
    "FUNCTION",
    "INT",
    "LIST",
    "OPTION",
    "SCHEME_FILE",
    "STRING",
    "TEXT_LIMITS",
    "TUPLE",
    "UNIT",
    "UNLIMITED",
    "Begin",
    "Call",
    "Capture",
    "Clause",
    "Constant",
    "Conventions",
    "Define",
    "DefinePattern",
    "Definition",
    "Destructure",
    "Expr",
    "External",
    "FieldOf",
    "File",
    "Goals",
    "Hashable",
    "If",
    "Kind",
    "Lambda",
    "Let",
    "ListOf",
    "Match",
    "MismatchError",
    "Module",
    "ModuleName",
    "Ordered",
    "Pattern",
    "Property",
    "Record",
    "RunLimits",
    "Spelling",
    "The",
    "Try",
    "Tuple",
    "TypeExpr",
    "TypeName",
    "TypeParameter",
    "Typing",
    "Variable",
    "Variant",
    "With",
    "compile_function",
    "define_inputs",
    "define_type",
    "expected_type",
    "expr",
    "from_python",
    "function",
    "halts",
    "kind_of",
    "load_module",
    "primitive",
    "record",
    "to_python",
    "type_of",
    "type_rule",
]
