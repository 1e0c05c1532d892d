"""Keeps SymPy from taking a power such as 302^0.4137 apart.

Decimals are exact, so that is a 10,000th root. SymPy would raise the base's primes to powers of up
to 10,000 and factor the result, which takes minutes or all memory, inside single operations that no
time limit can stop. It does so at every product that the number enters, so it cannot be avoided
call by call. Nor can it be confined to symeco's own calls: putting numbers into a derived formula
in a notebook would then hang. Roots up to the 100th and exact roots are left to SymPy, and no value
changes.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr

HIGHEST_ROOT = 100


def leave_high_roots_whole() -> None:
    for kind in (sympy.Rational, sympy.Integer):
        kind._eval_power = _sparing(kind._eval_power)


def _sparing(plain: Callable[[Expr, Expr], Expr | None]) -> Callable[[Expr, Expr], Expr | None]:
    def power(base: Expr, exponent: Expr) -> Expr | None:
        if not (exponent.is_Rational and exponent.q > HIGHEST_ROOT and base.p > 0):
            return plain(base, exponent)
        if all(sympy.integer_nthroot(n, exponent.q)[1] for n in (base.p, base.q)):
            return plain(base, exponent)
        # SymPy's products expect a whole number under an exponent between 0 and 1.
        if base.q != 1:
            return sympy.Integer(base.p) ** exponent * sympy.Integer(base.q) ** -exponent
        whole = exponent.p // exponent.q
        return base**whole * base ** (exponent - whole) if whole else None

    return power
