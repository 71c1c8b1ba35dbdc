from decimal import Decimal

from languages.expr import Expr, compile_function, define_inputs
from languages.formula import formula
from ziggurat import Language

pricing = Language("pricing", extends=formula, suffixes=[".price"])
define_inputs(pricing, price=Decimal, qty=int, country=str)


@pricing.form("between", notation='value "between" low "and" high', binds_like="<")
class Between(Expr):
    value: Expr
    low: Expr
    high: Expr

    def rewrite(self) -> Expr:
        return self.template("(let ((v value)) (and (<= low v) (<= v high)))")


if __name__ == "__main__":
    rule = compile_function("price * 0.9 if qty between 10 and 99 else price", lang=pricing)
    print(rule(price=Decimal("2.50"), qty=12, country="DE"))
