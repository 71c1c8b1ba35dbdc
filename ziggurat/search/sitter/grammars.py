"""What has to be said about each tree-sitter grammar, beyond what the grammar says itself."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ziggurat.search.sitter.excerpts import c_cuts, python_cuts
from ziggurat.search.trees.protocol import Lexicon, Reach


class Grammar(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    lexicon: Lexicon
    strings: frozenset[str]
    """Kinds that a pattern spells as one token."""
    modifiers: frozenset[str]
    """Kinds that a pattern need not mention. `parent/kind` holds only under that parent."""
    aliases: Mapping[str, str]
    """For each kind, the name that ASTLOG gives it in every language."""
    blocks: frozenset[str] = frozenset()
    """Kinds in which the end of a line separates statements."""
    cuts: Callable[[str, Reach], Iterator[int]] | None = None
    """Where a file can be cut into pieces that are parsed apart."""
    has_preprocessor: bool = False
    """If so, syntax errors are usual, and one in a piece is no reason to parse the whole file."""
    semicolon_optional: frozenset[str] = frozenset()
    """Kinds of statement whose final `;` may be left out."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_STATEMENTS = {
    f"{word}_statement": word.upper()
    for word in ("if", "for", "while", "do", "switch", "break", "continue", "return", "goto")
} | {"labeled_statement": "LABEL"}

_C = Grammar(
    "c",
    (".c", ".h"),
    Lexicon(trivia="/\\"),
    _set("string_literal char_literal raw_string_literal"),
    _set("""storage_class_specifier attribute_specifier attribute_declaration
            ms_declspec_modifier ms_call_modifier"""),
    _STATEMENTS
    | {
        "function_definition": "FUNCTION",
        "compound_statement": "BLOCK",
        "call_expression": "CALL",
        "conditional_expression": "?",
    },
    cuts=c_cuts,
    has_preprocessor=True,
)

_CPP = _C._replace(
    name="cpp",
    suffixes=(".cpp", ".cc", ".cxx", ".c++", ".hpp", ".hh", ".hxx", ".h"),
    modifiers=_C.modifiers
    | _set("""virtual virtual_specifier explicit_function_specifier noexcept
              function_declarator/type_qualifier"""),
    aliases={**_C.aliases, "for_range_loop": "FOR"},
    cuts=None,
)

_JAVA = Grammar(
    "java",
    (".java",),
    Lexicon(trivia="/"),
    _set("string_literal character_literal"),
    _set("modifiers annotation marker_annotation throws")
    | {
        f"modifiers/{word}"
        for word in _set("""public protected private abstract static final strictfp default
                            synchronized native transient volatile sealed non-sealed""")
    },
    _STATEMENTS
    | {
        "method_declaration": "FUNCTION",
        "constructor_declaration": "FUNCTION",
        "block": "BLOCK",
        "constructor_body": "BLOCK",
        "enhanced_for_statement": "FOR",
        "switch_expression": "SWITCH",
        "method_invocation": "CALL",
        "ternary_expression": "?",
    },
)

_JAVASCRIPT = Grammar(
    "javascript",
    (".js", ".mjs", ".cjs", ".jsx"),
    Lexicon(quotes="\"'`", terminators=";}\n", trivia="/<-"),
    _set("string template_string regex"),
    _set("decorator async method_definition/static field_definition/static"),
    _STATEMENTS
    | {
        "function_declaration": "FUNCTION",
        "method_definition": "FUNCTION",
        "statement_block": "BLOCK",
        "for_in_statement": "FOR",
        "switch_case": "CASE",
        "switch_default": "DEFAULT",
        "call_expression": "CALL",
        "assignment_expression": "=",
        "ternary_expression": "?",
    },
    _set("program statement_block switch_case switch_default"),
    semicolon_optional=_set("""break_statement continue_statement debugger_statement do_statement
        export_statement expression_statement import_statement lexical_declaration return_statement
        throw_statement using_declaration variable_declaration"""),
)

_PYTHON = Grammar(
    "python",
    (".py", ".pyi", ".pyw"),
    Lexicon(terminators=";\n", trivia="#\\"),
    _set("string"),
    _set("function_definition/async function_definition/-> function_definition/type"),
    _STATEMENTS
    | {
        "function_definition": "FUNCTION",
        "block": "BLOCK",
        "elif_clause": "IF",
        "match_statement": "SWITCH",
        "case_clause": "CASE",
        "call": "CALL",
        "assignment": "=",
        "not_operator": "not",
        "conditional_expression": "?",
    },
    _set("module block"),
    python_cuts,
)

GRAMMARS = {grammar.name: grammar for grammar in (_C, _CPP, _JAVA, _JAVASCRIPT, _PYTHON)}
NICKNAMES = {"c++": "cpp", "js": "javascript", "py": "python"}

INTERPOLATIONS = _set("interpolation template_substitution string_interpolation")
"""The parts of a string that are code."""
LABELS = _set("case_statement switch_label")
"""Kinds that stand for both `case` and `default`."""
WITH_OPERATORS = ("_expression", "_operator", "_assignment")
"""The endings of the kinds that may have an operator."""
COMMA_MATTERS = _set("tuple tuple_pattern subscript")
"""Kinds in which a comma after the only item changes the meaning."""
OPERATIONS = _set("""
    array_creation_expression arrow_function assignment_expression augmented_assignment_expression
    await await_expression binary_expression binary_operator boolean_operator cast_expression
    co_await_expression comma_expression comparison_operator conditional_expression
    delete_expression expression_list instanceof_expression lambda lambda_expression
    named_expression new_expression not_operator pointer_expression sequence_expression
    sizeof_expression ternary_expression unary_expression unary_operator update_expression yield
    yield_expression""")
"""Kinds of expression that a neighbouring operator can take apart."""
