"""Ziggurat: small languages as towers of macros, which inherit their analyses by delegation."""

from ziggurat import _startup  # noqa: F401 - it must come before the slow imports
from ziggurat.answers.flow import Flow, Site
from ziggurat.answers.running import Outcome, Run, RunError, UsageError
from ziggurat.answers.values import Facts, Point, Values
from ziggurat.delegation.graphs import components, on_cycles, reachable
from ziggurat.delegation.objects import (
    CycleError,
    Delegating,
    Generic,
    UnhandledError,
    cached_generic,
    generic,
)
from ziggurat.delegation.sharedmap import SharedMap
from ziggurat.delegation.stack import descend
from ziggurat.loading import services
from ziggurat.loading.expectations import unmet_expectations
from ziggurat.loading.keys import Service, ServiceKind
from ziggurat.loading.language import Analysis, Language
from ziggurat.loading.preludes import is_prelude, prelude
from ziggurat.loading.program import CheckError, Program, Report
from ziggurat.loading.project import Project
from ziggurat.loading.workbench import Workbench, load, loads
from ziggurat.source.atoms import write_literal
from ziggurat.source.blame import users_keyword, users_operand, written_by_user
from ziggurat.source.data import (
    Broken,
    Char,
    Datum,
    Foreign,
    Identifier,
    List,
    Literal,
    Name,
    Symbol,
    Vector,
)
from ziggurat.source.diagnostics import (
    AlreadyReportedError,
    Diagnostic,
    Fix,
    Note,
    SourceError,
    ZigguratError,
    did_you_mean,
    error,
    note,
    warning,
)
from ziggurat.source.files import write_whole
from ziggurat.source.grammar import Grammar
from ziggurat.source.limits import Limits
from ziggurat.source.plain import from_sexpdata, to_sexpdata
from ziggurat.source.reader import BracketReader, IncompleteError, read, reads_brackets
from ziggurat.source.render import render
from ziggurat.source.text import Source, Span
from ziggurat.source.tokens import Token, tokenize
from ziggurat.source.wording import counted, indefinite, listed
from ziggurat.syntax.context import libraries, whole_program
from ziggurat.syntax.environment import Environment
from ziggurat.syntax.fields import Field, Mark, Rest
from ziggurat.syntax.leaves import Atom, DottedName, Keyword, LibraryName, Reference
from ziggurat.syntax.macros.definitions import MacroDefinition
from ziggurat.syntax.macros.optimizing import Improvement, improve, improvement
from ziggurat.syntax.macros.rules import MacroUse, syntax_rules
from ziggurat.syntax.names import Binding, plain_name
from ziggurat.syntax.nodes import Invalid, Syntax
from ziggurat.syntax.printing.printer import Listing, show
from ziggurat.syntax.printing.stepper import Stepper
from ziggurat.syntax.scopes.dependencies import Dependencies
from ziggurat.syntax.scopes.imports import Library
from ziggurat.syntax.scopes.marks import (
    Alternatives,
    Binder,
    Body,
    Exported,
    Imports,
    Members,
    Scope,
    Sees,
    Shared,
    Spliced,
)
from ziggurat.syntax.scopes.scanning import Declaration, Scan
from ziggurat.syntax.scopes.started import finish, spliced
from ziggurat.syntax.walk import lower, walk

__version__ = "0.2.0"

__all__ = [
    "AlreadyReportedError",
    "Alternatives",
    "Analysis",
    "Atom",
    "Binder",
    "Binding",
    "Body",
    "BracketReader",
    "Broken",
    "Char",
    "CheckError",
    "CycleError",
    "Datum",
    "Declaration",
    "Delegating",
    "Dependencies",
    "Diagnostic",
    "DottedName",
    "Environment",
    "Exported",
    "Facts",
    "Field",
    "Fix",
    "Flow",
    "Foreign",
    "Generic",
    "Grammar",
    "Identifier",
    "Imports",
    "Improvement",
    "IncompleteError",
    "Invalid",
    "Keyword",
    "Language",
    "Library",
    "LibraryName",
    "Limits",
    "List",
    "Listing",
    "Literal",
    "MacroDefinition",
    "MacroUse",
    "Mark",
    "Members",
    "Name",
    "Note",
    "Outcome",
    "Point",
    "Program",
    "Project",
    "Reference",
    "Report",
    "Rest",
    "Run",
    "RunError",
    "Scan",
    "Scope",
    "Sees",
    "Service",
    "ServiceKind",
    "Shared",
    "SharedMap",
    "Site",
    "Source",
    "SourceError",
    "Span",
    "Spliced",
    "Stepper",
    "Symbol",
    "Syntax",
    "Token",
    "UnhandledError",
    "UsageError",
    "Values",
    "Vector",
    "Workbench",
    "ZigguratError",
    "cached_generic",
    "components",
    "counted",
    "descend",
    "did_you_mean",
    "error",
    "finish",
    "from_sexpdata",
    "generic",
    "improve",
    "improvement",
    "indefinite",
    "is_prelude",
    "libraries",
    "listed",
    "load",
    "loads",
    "lower",
    "note",
    "on_cycles",
    "plain_name",
    "prelude",
    "reachable",
    "read",
    "reads_brackets",
    "render",
    "services",
    "show",
    "spliced",
    "syntax_rules",
    "to_sexpdata",
    "tokenize",
    "unmet_expectations",
    "users_keyword",
    "users_operand",
    "walk",
    "warning",
    "whole_program",
    "write_literal",
    "write_whole",
    "written_by_user",
]
