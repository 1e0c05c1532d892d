"""The engine's normal form: a formula as a number times a product of powers.

Sums go over a common denominator and are split into factors, and equal factors get one spelling,
so that they cancel. Symbolic powers are distributed over factors known to be non-negative.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Expr

from symeco.engine.algebra import polynomials, signs
from symeco.engine.algebra.polynomials import Atoms, Number, Polynomial, number, rational
from symeco.model.arithmetic import power_of, product_of, sum_of
from symeco.model.expressions import rebuild, size
from symeco.model.printing import is_negative

if TYPE_CHECKING:
    from symeco.engine.algebra.facts import Facts

ZERO, ONE = sympy.S.Zero, sympy.S.One
MAXIMUM_DENOMINATORS = 12
HIGHEST_SIMPLE_ROOT = 12
_NOT_FINITE = frozenset([sympy.zoo, sympy.oo, -sympy.oo, sympy.I])


class Product(NamedTuple):
    coefficient: Expr
    powers: dict[Expr, Expr]

    def plain(self) -> Expr:
        """Each base with its own exponent."""
        powers = (power_of(b, e) for b, e in self.powers.items())
        return product_of(self.coefficient, *powers)


def factorise(expression: Expr, facts: Facts) -> Product:
    if expression.is_Rational:
        return Product(expression, {})
    if not expression.args:
        return Product(ONE, {sympy.nan if expression in _NOT_FINITE else expression: ONE})
    if expression.is_Pow and expression.base.is_Symbol and expression.exp.is_Integer:
        return Product(ONE, {expression.base: expression.exp})
    if expression not in facts.products:
        facts.products[expression] = _factorise(expression, facts)
    return facts.products[expression]


def _is_monomial(expression: Expr) -> bool:
    return (
        all(
            f.is_Symbol or f.is_Rational or (f.is_Pow and f.base.is_Symbol and f.exp.is_Integer)
            for f in sympy.Mul.make_args(expression)
        )
        or not expression.args
    )


def normal(expression: Expr, facts: Facts) -> Expr:
    """The normal form, with bases of one exponent gathered: (a/p)^k."""
    if _is_monomial(expression):
        return expression
    product = factorise(expression, facts)
    gathered: dict[Expr, list[Expr]] = defaultdict(list)
    factors = [product.coefficient]
    for base, exponent in sorted(product.powers.items(), key=lambda item: is_negative(item[1])):
        if exponent.is_Integer or base is sympy.E:
            factors.append(power_of(base, exponent))
        elif (opposite := normal(-exponent, facts)) in gathered or is_negative(exponent):
            gathered[opposite].append(1 / base)
        else:
            gathered[exponent].append(base)
    for exponent, bases in gathered.items():
        inverse = all(base.is_Pow and base.exp == -1 for base in bases)
        factors.append(
            product_of(*(b.base for b in bases)) ** -exponent
            if inverse
            else product_of(*bases) ** exponent
        )
    return product_of(*factors)


def tidy(expression: Expr, facts: Facts) -> Expr:
    """The normal form, unless tidying the parts alone is clearly shorter."""
    if not expression.args or not isinstance(expression, Expr):
        return rebuild(expression, lambda part: tidy(part, facts))
    if _is_monomial(expression):
        return expression
    if expression not in facts.tidied:
        whole = normal(expression, facts)
        if size(whole) > size(expression) or not expression.is_Mul:
            by_parts = rebuild(expression, lambda part: tidy(part, facts))
            whole = by_parts if size(by_parts) < size(whole) - 1 else whole
        if whole.is_Add:
            whole = sum_of(
                *(
                    without_leading_minus(term)
                    if term.is_Mul
                    and is_negative(term)
                    and any(f.is_Add for f in term.args)
                    and facts.sign(term) == signs.POSITIVE
                    else term
                    for term in whole.args
                )
            )
        facts.tidied[expression] = without_leading_minus(whole)
    return facts.tidied[expression]


def without_leading_minus(product: Expr) -> Expr:
    """-(a - b)/c becomes (b - a)/c."""
    if product.is_Mul and is_negative(product):
        for factor in product.args:
            base, exponent = factor.as_base_exp()
            if base.is_Add and exponent in (1, -1) and any(map(is_negative, base.args)):
                others = (other for other in product.args if other is not factor)
                return product_of(-ONE, *others, (-base) ** exponent)
    return product


def vanishes(expression: Expr, facts: Facts) -> bool:
    """Whether the expression is shown to be identically zero."""
    return factorise(expression, facts).coefficient is ZERO


def _factorise(expression: Expr, facts: Facts) -> Product:
    if expression.is_Add:
        return _sum([factorise(term, facts) for term in expression.args], facts)
    if expression.is_Mul:
        return _multiply([factorise(factor, facts) for factor in expression.args], facts)
    if expression.is_Pow:
        return _power(factorise(expression.base, facts), normal(expression.exp, facts), facts)
    if isinstance(expression, sympy.exp):
        return _exponential(expression.args[0], facts)
    if isinstance(expression, sympy.log):
        coefficient, powers = factorise(expression.args[0], facts)
        if coefficient is ONE and len(powers) == 1:
            ((base, exponent),) = powers.items()
            if exponent is not ONE and signs.never_negative(facts.sign(base)):
                return factorise(exponent * sympy.log(base), facts)
    simpler = rebuild(facts.without_idle_branches(expression), lambda part: tidy(part, facts))
    if type(simpler) is not type(expression):
        return factorise(simpler, facts)
    return Product(ONE, {simpler: ONE})


def _multiply(products: list[Product], facts: Facts) -> Product:
    coefficient, merged = ONE, []
    powers: dict[Expr, Expr] = {}
    for product in products:
        if product.coefficient is not ONE:
            coefficient *= product.coefficient
        for base, exponent in product.powers.items():
            if base in powers:
                exponent = normal(powers[base] + exponent, facts)
                merged.append(base)
            powers[base] = exponent
    if sympy.nan in powers:
        return Product(ONE, {sympy.nan: ONE})
    if coefficient is ZERO:
        return Product(ZERO, {})
    whole = [
        _raised(b, powers.pop(b), facts) for b in dict.fromkeys(merged) if _opens(b, powers[b])
    ]
    product = Product(coefficient, powers)
    return _multiply([product, *whole], facts) if whole else product


def _opens(base: Expr, exponent: Expr) -> bool:
    """Whether a base that was kept whole under a fractional power can now be taken apart."""
    return exponent is ZERO or (exponent.is_Integer and (base.is_Rational or base.is_Mul))


def _raised(base: Expr, exponent: Expr, facts: Facts) -> Product:
    if _opens(base, exponent):
        return _power(factorise(base, facts), exponent, facts)
    if base.is_Rational and exponent.is_Rational and (value := base**exponent).is_Rational:
        return Product(value, {})
    return Product(ONE, {} if base is ONE else {base: exponent})


def _power(product: Product, exponent: Expr, facts: Facts) -> Product:
    coefficient, powers = product
    if exponent is ZERO:
        return Product(ONE, {})
    if sympy.nan in powers:
        return product
    if coefficient is ZERO:
        positive = facts.sign(exponent) == signs.POSITIVE
        return product if positive else Product(ONE, {sympy.nan: ONE})
    found, unsigned = [], {}
    for base, inner in powers.items():
        if exponent.is_Integer or not inner.is_Integer or signs.never_negative(facts.sign(base)):
            found.append(_raised(base, normal(product_of(inner, exponent), facts), facts))
        else:
            unsigned[base] = inner
    if exponent.is_Integer:
        return _multiply([Product(power_of(coefficient, exponent), {}), *found], facts)
    found.append(_raised(abs(coefficient), exponent, facts))
    if unsigned or coefficient < 0:
        # The power is real only where this remainder is non-negative.
        flip = -1 if all(inner == -1 for inner in unsigned.values()) else 1
        remainder = Product(sympy.sign(coefficient), {b: e * flip for b, e in unsigned.items()})
        base = remainder.plain() if unsigned else sympy.nan
        found.append(Product(ONE, {base: normal(flip * exponent, facts)}))
    return _multiply(found, facts)


def _exponential(argument: Expr, facts: Facts) -> Product:
    """exp(a + k*log(u)) is exp(a) * u^k."""
    found, rest = [], []
    waiting = [argument]
    while waiting:
        term = waiting.pop()
        holders = [f for f in sympy.Mul.make_args(term) if f.has(sympy.log)]
        if len(holders) == 1 and holders[0].is_Add:
            waiting += [term / holders[0] * inner for inner in holders[0].args]
        elif len(holders) == 1 and isinstance(holders[0], sympy.log):
            found.append(factorise(holders[0].args[0] ** (term / holders[0]), facts))
        else:
            rest.append(term)
    return _multiply([*found, _raised(sympy.E, normal(sum_of(*rest), facts), facts)], facts)


def _sum(terms: list[Product], facts: Facts) -> Product:
    terms = [term for term in terms if term.coefficient is not ZERO]
    if len(terms) < 2:
        return terms[0] if terms else Product(ZERO, {})
    if any(sympy.nan in term.powers for term in terms):
        return Product(ONE, {sympy.nan: ONE})
    rows = _rational_exponents(terms, facts)
    lowest: dict[Expr, Number] = {}
    holders = Counter(atom for row in rows for atom in row)
    for row in rows:
        for atom, exponent in row.items():
            start: Number = exponent if holders[atom] == len(rows) else 0
            previous: Number = lowest.get(atom, start)
            lowest[atom] = previous if previous < exponent else exponent
    lowest = {atom: exponent for atom, exponent in lowest.items() if exponent}
    atoms = Atoms()
    try:
        if sum(exponent < 0 for exponent in lowest.values()) > MAXIMUM_DENOMINATORS:
            raise polynomials.TooLong
        total: Polynomial = {}
        for term, row in zip(terms, rows, strict=True):
            expanded: Polynomial = {(): number(term.coefficient)}
            for atom in {**lowest, **row}:
                if exponent := row.get(atom, 0) - lowest.get(atom, 0):
                    expanded = polynomials.multiply(expanded, atoms.power(atom, exponent))
            polynomials.accumulate(total, expanded)
        likely = [polynomials.content(p)[2] for a in holders if a.is_Add and (p := atoms.expand(a))]
    except polynomials.TooLong:
        return Product(ONE, {sum_of(*(term.plain() for term in terms)): ONE})
    if not total:
        return Product(ZERO, {})
    scale, common, rest = polynomials.content(total)
    outside = [*lowest.items(), *((atoms.listed[a], e) for a, e in common)]
    found = [_atom_power(atom, rational(exponent), facts) for atom, exponent in outside]
    leading = rest[max(rest)]
    for factor in polynomials.factors(rest, likely) if len(rest) > 1 else []:
        base, orientation = _oriented(factor, atoms, facts)
        leading = Fraction(leading, orientation * factor[max(factor)])
        found.append(Product(ONE, {base: ONE}) if base.is_Add else factorise(base, facts))
    return _multiply([Product(rational(scale * leading), {}), *found], facts)


def _atom_power(atom: Expr, exponent: Expr, facts: Facts) -> Product:
    if atom.is_Pow or isinstance(atom, sympy.exp):
        base, inner = atom.as_base_exp()
        return _raised(base, normal(inner * exponent, facts), facts)
    return _raised(atom, exponent, facts)


def _is_simple(exponent: Expr) -> bool:
    """A decimal such as 0.4137 is better treated like a symbol than as a 10,000th root."""
    return bool(exponent.is_Rational and exponent.q <= HIGHEST_SIMPLE_ROOT)


def _rational_exponents(terms: list[Product], facts: Facts) -> list[dict[Expr, Number]]:
    """Write b^(k + 1) and b^(1 - k) in the atoms b^k and b, if b^k occurs too."""
    met: dict[Expr, list[Expr]] = defaultdict(list)
    rows = []
    for term in terms:
        row: dict[Expr, Number] = {}
        for base, exponent in term.powers.items():
            if not _is_simple(exponent):
                offsets = (
                    (k, side, normal(exponent - side * k, facts))
                    for k in met[base][:4]
                    for side in (1, -1)
                )
                stem, side, offset = next(
                    (o for o in offsets if _is_simple(o[2])), (exponent, 1, ZERO)
                )
                if stem is exponent:
                    met[base].append(stem)
                row[base**stem], exponent = side, offset
            if exponent is not ZERO:
                row[base] = number(exponent)
        rows.append(row)
    return rows


def _oriented(factor: Polynomial, atoms: Atoms, facts: Facts) -> tuple[Expr, int]:
    """One spelling for a factor and its negative: the positive one if that is known."""
    balance = sum(1 if coefficient > 0 else -1 for coefficient in factor.values())
    orientation = 1 if (balance or factor[min(factor, key=atoms.key)]) > 0 else -1
    base = atoms.expression({m: orientation * c for m, c in factor.items()})
    if base.is_Add and signs.never_positive(facts.sign_of_factor(base)):
        orientation = -orientation
        base = atoms.expression({m: orientation * c for m, c in factor.items()})
    return base, orientation
