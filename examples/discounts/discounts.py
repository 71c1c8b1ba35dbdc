"""A language in which a shop's staff write discounts. It has no parser, checker or evaluator."""

from dataclasses import dataclass
from decimal import Decimal

from languages.expr import Expr, define_inputs, function
from languages.formula import formula
from ziggurat import Language, Rest, Syntax


@dataclass(frozen=True)
class Order:
    price: Decimal
    qty: int
    country: str
    coupon: str | None = None


discounts = Language("discounts", extends=formula, suffixes=[".discounts"])
define_inputs(discounts, order=Order)


@function(discounts)
def in_europe(country: str) -> bool:
    """Whether the shop delivers there by road."""
    return country in ("DE", "FR", "NL")


@discounts.form("between", notation='value "between" low "and" high', binds_like="<")
class Between(Expr):
    """Whether `value` lies from `low` to `high`."""

    value: Expr
    low: Expr
    high: Expr

    def rewrite(self) -> Expr:
        return self.template("(let ((v value)) (and (<= low v) (<= v high)))")


@discounts.form("discount", notation='"discount" title "of" percent "percent" "when" test')
class Discount(Syntax):
    """Take some percent off each order for which `test` holds."""

    recovers = True

    title: str
    percent: Expr
    test: Expr

    def rewrite(self) -> Expr:
        return self.template("(if test (list (tuple title (the decimal percent))) (list))")


@discounts.program
class Discounts(Syntax):
    """The title and the percent of each discount that applies."""

    rules: Rest[Discount]

    def rewrite(self) -> Expr:
        return self.template("(flatten (list rules ...))")
