"""What compiled code calls as it runs. The templates of primitives may use these names."""

from decimal import Decimal

from languages.expr.runtime.calls import Bounce, Instances, bouncing
from languages.expr.runtime.failures import (
    CATCHABLE,
    DIVISION_BY_ZERO,
    FAILURE,
    INVALID_ARGUMENT,
    NO_MATCH,
    NOT_FOUND,
    OUT_OF_RANGE,
    caught,
    rethrow,
    throw,
)
from languages.expr.runtime.meter import reserve, scanned, sized, spend, too_large, weighed, write
from languages.expr.runtime.process import read_line, stop
from languages.expr.runtime.showing import digits, displayed, shown
from languages.expr.runtime.values import (
    Cell,
    Tag,
    compare,
    record_class,
    some,
    tag,
    unwrap,
    updated,
)

__all__ = [
    "CATCHABLE", "DIVISION_BY_ZERO", "FAILURE", "INVALID_ARGUMENT", "NOT_FOUND", "NO_MATCH",
    "OUT_OF_RANGE", "Bounce", "Cell", "Decimal", "Instances", "Tag", "bouncing", "caught",
    "compare", "digits", "displayed", "read_line", "record_class", "reserve", "rethrow",
    "scanned", "shown", "sized", "some", "spend", "stop",
    "tag", "throw", "too_large", "unwrap", "updated", "weighed", "write",
]  # fmt: skip
