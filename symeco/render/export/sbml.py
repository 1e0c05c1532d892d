"""The growth equations in SBML Level 3 Version 2, as assignment rules and rate rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.steps import LinearBlock, Step
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import all_of, any_of, extremum, relation
from symeco.model.formula import read_formula
from symeco.model.plain_text import one_line
from symeco.render.export.mathml import MathML, apply, piecewise
from symeco.render.export.routines import (
    TINY,
    Identifiers,
    Routine,
    bounds,
    export_notes,
    may_be_absent,
    routines,
)
from symeco.render.wording import described

_XHTML = "http://www.w3.org/1999/xhtml"
_MOST_OPERATIONS = 100_000
_LAMBERT_START = "piecewise((sqrt(2 + 2*exp(1)*x) - 1, x < 0), log(1 + x/(1 + log(1 + x)/2)))"
_HALLEY = "w - (w - x*exp(-w))/(w + 1 - (w + 2)*(w - x*exp(-w))/(2*w + 2))"
# Tools that turn MathML into infix text would take these for constants.
_RESERVED = ("time", "pi", "true", "false", "inf", "nan", "avogadro", "exponentiale", "infinity")
_IMPLICIT = (
    "part of this model has no closed form, and SBML cannot carry the numerical solution that it "
    "needs. Export it with --to python or --to r, which include one."
)


def sbml(derivation: Derivation) -> str:
    if not derivation.closed_form:
        raise NoAnswerError(_IMPLICIT)
    return _Document(derivation).text()


class _Document:
    def __init__(self, derivation: Derivation) -> None:
        self.derivation = derivation
        self.model = model = derivation.model
        self.id = Identifiers(model.symbols, _RESERVED)
        self._lamberts = count(1)
        # The id of each step by its name and formula. One that a loss does not reach is shared.
        self._rules: dict[tuple[str, bytes], str] = {}
        self.lists = {
            name: Element(f"listOf{name}")
            for name in ("Compartments", "Species", "Parameters", "Rules", "Constraints")
        }
        self.known = {name: self.id(name) for name in (*model.parameters, *model.states)}

    def text(self) -> str:
        self._declare()
        self._rates()
        root = Element(
            "sbml", xmlns="http://www.sbml.org/sbml/level3/version2/core", level="3", version="2"
        )
        body = SubElement(root, "model", id=self.id.fresh("growth_equations"))
        if self.model.title:
            body.set("name", one_line(self.model.title))
        about = "Growth equations, derived by symeco."
        _paragraphs(SubElement(body, "notes"), about, *export_notes(self.derivation))
        body.extend(entries for entries in self.lists.values() if len(entries))
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'

    def _declare(self) -> None:
        model, values, home = self.model, self.model.values(), self.id.fresh("ecosystem")
        SubElement(self.lists["Compartments"], "compartment", id=home, size="1", constant="true")
        for state in model.states:
            SubElement(
                self.lists["Species"],
                "species",
                id=self.id(state),
                name=one_line(described(model, state) or state),
                compartment=home,
                initialAmount=repr(values[state]),
                hasOnlySubstanceUnits="true",
                boundaryCondition="false",
                constant="false",
            )
        for name, parameter in model.parameters.items():
            self._parameter(self.id(name), parameter.about or name, value=repr(values[name]))

    def _rates(self) -> None:
        model = self.model
        # An integrator may try a state just below zero: a population is then tiny, a stock empty.
        floored = dict(self.known)
        for state in model.states:
            floor = sympy.Rational(TINY) if state in model.populations else sympy.S.Zero
            floored[state] = self.id.fresh(f"{state}_floored")
            value = self._math(extremum(sympy.Max, [Symbol(state), floor]), self.known)
            self._assign(floored[state], f"{state}, kept from going below zero", value)
        found = [r for r in routines(self.derivation) if not r.refusal and not r.blocks]
        if not found:
            raise NoAnswerError(_IMPLICIT)
        cases = [self._routine(routine, floored) for routine in found]
        flags = {f"#{i}": flag for i, (flag, _) in enumerate(cases)}
        applies = [relation(Symbol(name), ">", sympy.S.Zero) for name in flags]
        self._constraint(
            self._math(any_of(applies), flags),
            "This file has no equations for this state, or for just these species at zero. "
            "Export the model again with --set NAME=0 for each.",
        )
        for i, state in enumerate(model.states):
            pieces = []
            for routine, (_, names), condition in zip(found, cases, applies, strict=True):
                rate = self._math(routine.rates[i], names)
                if state not in model.populations:
                    empty = self._math(relation(Symbol(state), "<=", sympy.S.Zero), self.known)
                    rising = apply("max", rate, self._math(sympy.S.Zero, names))
                    rate = piecewise([(rising, empty)], rate)
                pieces.append((rate, self._math(condition, flags)))
            rule = SubElement(self.lists["Rules"], "rateRule", variable=self.id(state))
            rule.append(MathML.wrapped(piecewise(pieces, Element("notanumber"))))

    def _routine(self, routine: Routine, floored: Mapping[str, str]) -> tuple[str, dict[str, str]]:
        """Adds its steps. Returns the ids of its names, after that of a flag: does it apply?"""
        names = dict(floored)
        suffix = "_".join(["", "without", *routine.absent][:6]) if routine.absent else ""
        for step in routine.steps:
            if isinstance(step, Step):
                assignments = [(step.name, step.formula)]
            elif isinstance(step, LinearBlock):
                assignments = list(_eliminated(step))
            for symbol, value in assignments:
                name, math = symbol.name, self._math(value, names)
                key = (name, ElementTree.tostring(math))
                if key not in self._rules:
                    self._rules[key] = self.id.fresh(name + suffix) if suffix else self.id(name)
                    self._assign(self._rules[key], step.reason, math)
                names[name] = self._rules[key]
        pattern = all_of(
            self._presence(name, name not in routine.absent)
            for name in may_be_absent(self.derivation)
        )
        conditions = [self._math(pattern, self.known)]
        for condition, message in routine.checks:
            holds = self._math(_nearly(condition), names)
            self._constraint(apply("or", apply("not", conditions[0]), holds), message)
            conditions.append(holds)
        flag = self.id.fresh("applies" + suffix)
        one, nought = (self._math(sympy.Integer(k), names) for k in (1, 0))
        value = piecewise([(one, apply("and", *conditions))], nought)
        absent = ", ".join(routine.absent) or "no species"
        self._assign(flag, f"1 where the equations with {absent} at zero apply", value)
        return flag, names

    def _presence(self, state: str, present: bool) -> Basic:
        """A stock below zero is empty, but a population below zero is present and tiny."""
        if state in self.model.dynamics:
            test = sympy.Gt if present else sympy.Le
        else:
            test = sympy.Ne if present else sympy.Eq
        return test(Symbol(state), sympy.S.Zero, evaluate=False)

    def _math(self, expression: Basic, names: Mapping[str, str]) -> Element:
        return MathML(names, self.model.time, self._lambert).element(expression)

    def _lambert(self, argument: Element) -> str:
        """SBML has no Lambert's W, so its principal branch is six steps of Halley's method."""
        stem, symbols = f"lambertw_{next(self._lamberts)}", {name: Symbol(name) for name in "wx"}
        names = {"x": self.id.fresh(f"{stem}_argument")}
        self._assign(names["x"], "the argument of Lambert's W", argument)
        for step, text in enumerate([_LAMBERT_START, *[_HALLEY] * 6]):
            value = self._math(read_formula(text, symbols), names)
            names["w"] = self.id.fresh(f"{stem}_step_{step}")
            self._assign(names["w"], "Lambert's W, by Halley's method", value)
        return names["w"]

    def _parameter(self, identifier: str, about: str, **attributes: str) -> None:
        constant = "true" if "value" in attributes else "false"
        named = {"name": one_line(about)} if about else {}
        entry = {"id": identifier, **named, **attributes, "constant": constant}
        SubElement(self.lists["Parameters"], "parameter", entry)

    def _assign(self, identifier: str, about: str, value: Element) -> None:
        self._parameter(identifier, about)
        rule = SubElement(self.lists["Rules"], "assignmentRule", variable=identifier)
        rule.append(MathML.wrapped(value))

    def _constraint(self, condition: Element, message: str) -> None:
        constraint = SubElement(self.lists["Constraints"], "constraint")
        constraint.append(MathML.wrapped(condition))
        _paragraphs(SubElement(constraint, "message"), message)


def _paragraphs(parent: Element, *texts: str) -> None:
    for text in texts:
        SubElement(parent, "p", xmlns=_XHTML).text = one_line(text)


def _nearly(condition: Basic) -> Basic:
    """The condition, with room for rounding on its border."""
    if isinstance(condition, sympy.And | sympy.Or):
        join = all_of if isinstance(condition, sympy.And) else any_of
        return join(map(_nearly, condition.args))
    if not condition.is_Relational:
        return condition
    room = sum(sympy.Abs(side, evaluate=side.is_Number) for side in condition.args) / 10**8
    return all_of(relation(low, "<=", high + room) for low, high in bounds(condition))


def _eliminated(block: LinearBlock) -> Iterator[tuple[Symbol, Expr]]:
    """SBML has no linear solver, so Gaussian elimination is written out, sparsest rows first.

    Each row's pivot is its own unknown. That is safe for markets, whose matrices are diagonally
    dominant.
    """
    constant = sympy.S.One
    rows = {
        name: {**row, constant: right}
        for name, row, right in zip(block.names, block.rows, block.right, strict=True)
    }
    pivots, operations = [], 0
    while rows:
        own = min(rows, key=lambda name: (name not in rows[name], len(rows[name])))
        row = rows.pop(own)
        operations += len(row) * sum(own in other for other in rows.values())
        if own not in row or operations > _MOST_OPERATIONS:
            raise NoAnswerError(
                f"the {len(block.names)} conditions that must be solved together cannot be written "
                "out as SBML rules. Export the model with --to python or --to r."
            )
        diagonal = row.pop(own)
        scaled = {column: Symbol(f"u_{own}.{column}") for column in row}
        yield from ((scaled[column], entry / diagonal) for column, entry in row.items())
        pivots.append((own, scaled))
        for name, other in rows.items():
            if own in other:
                factor = Symbol(f"l_{name}.{own}")
                yield factor, other.pop(own)
                for column, entry in scaled.items():
                    other[column] = other.get(column, 0) - factor * entry
    for own, scaled in reversed(pivots):
        yield own, scaled.pop(constant) - sympy.Add(*(u * entry for u, entry in scaled.items()))
