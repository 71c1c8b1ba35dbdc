"""Exceptions: those that a program raises, and Python's, which it sees as the built-in ones."""

import decimal
from typing import Any, NoReturn

from languages.expr.runtime.values import tag

FAILURE = tag(-1, "Failure")
"""The tag of the exception `Failure`, which holds a message."""
DIVISION_BY_ZERO = tag(-2, "DivisionByZero")
"""The tag of the exception `DivisionByZero`."""
OUT_OF_RANGE = tag(-3, "OutOfRange")
"""The tag of the exception `OutOfRange`."""
NOT_FOUND = tag(-4, "NotFound")
"""The tag of the exception `NotFound`."""
INVALID_ARGUMENT = tag(-5, "InvalidArgument")
"""The tag of the exception `InvalidArgument`."""
NO_MATCH = tag(-6, "NoMatch")
"""The tag of the exception `NoMatch`."""
STACK_OVERFLOW = tag(-7, "StackOverflow")


class RaisedError(Exception):
    """Carries a program's exception, a variant, to its handler."""

    def __init__(self, value: tuple[Any, ...]) -> None:
        self.value = value


CATCHABLE = (RaisedError, ArithmeticError, LookupError, ValueError)
"""What a handler is shown. Limits, deep recursion and a host's own exceptions pass it by."""


def throw(value: tuple[Any, ...]) -> NoReturn:
    """Raise one of the program's exceptions: a tuple of its tag and its operands."""
    raise RaisedError(value)


def rethrow(error: BaseException) -> NoReturn:
    """Pass on what no handler has matched. It still says where it was first raised."""
    raise error


def caught(error: BaseException) -> tuple[Any, ...]:
    """The program's view of one of the exceptions in CATCHABLE, or of a RecursionError."""
    if isinstance(error, RaisedError):
        return error.value
    if isinstance(error, RecursionError):
        return (STACK_OVERFLOW,)
    if _is_division_by_zero(error):
        return (DIVISION_BY_ZERO,)
    if isinstance(error, LookupError):
        return (NOT_FOUND if isinstance(error, KeyError) else OUT_OF_RANGE,)
    if isinstance(error, OverflowError | decimal.Overflow):
        return INVALID_ARGUMENT, "the number is too large"
    if isinstance(error, decimal.DecimalException):
        return INVALID_ARGUMENT, "no decimal is the result of this"
    return INVALID_ARGUMENT, str(error)


def _is_division_by_zero(error: BaseException) -> bool:
    # The decimal module calls 0/0 an invalid operation, and lists the true reason inside it.
    reasons = error.args[0] if isinstance(error, decimal.InvalidOperation) and error.args else []
    is_undefined = isinstance(reasons, list) and decimal.DivisionUndefined in reasons
    return is_undefined or isinstance(error, ZeroDivisionError)
