"""A model's kernels: one for each set of species present, compiled when it is first needed."""

from __future__ import annotations

import warnings
from collections import OrderedDict
from collections.abc import Collection, Mapping
from functools import cache, cached_property
from typing import Any

from sympy import Expr

from symeco.engine.derivation import Derivation
from symeco.engine.limits import without_collection
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import symbols_of
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.plan import Plan
from symeco.numerics.compiling.reference import ReferenceKernel
from symeco.numerics.integration.flow import Flow, zeros_in
from symeco.numerics.integration.stepping import SciPyStepper, Stepper

MOST_KEPT = 128


def _is_native(backend: str) -> bool:
    if backend not in ("auto", "native", "lambdify"):
        raise InputError(f"'{backend}' is not a back end. Choose auto, native or lambdify.")
    if backend == "lambdify":
        return False
    try:
        from symeco.numerics.native import machine

        machine.check()
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        reason = f"native code cannot be made here ({error})"
        if backend == "native":
            raise NoAnswerError(f"{reason}. Use backend='lambdify'.") from error
        warnings.warn(f"symeco: {reason}, so the slower lambdify is used.", stacklevel=4)
        return False
    return True


@cache
def _native_backend() -> Any:
    from symeco.numerics.native import backend

    return backend


class Kernels:
    def __init__(self, derivation: Derivation, backend: str) -> None:
        self.derivation = derivation
        self.model = derivation.model
        self.native = _is_native(backend)
        self._kept: OrderedDict[tuple[Derivation, tuple[Expr, ...]], Kernel] = OrderedDict()
        self._defaults: dict[str, float] = {}
        self._checked: dict[frozenset[str], Mapping[str, float]] = {}
        self._derivations: dict[frozenset[str], Derivation] = {}

    @cached_property
    def _needed_parameters(self) -> list[str]:
        """All but those that have no value and stand in no formula, such as a planner's bounds."""
        parameters = self.model.parameters
        spare = {name for name, parameter in parameters.items() if parameter.value is None}
        for formula in self.model.formulas if spare else ():
            spare -= {symbol.name for symbol in symbols_of(formula)}
        return [name for name in parameters if name not in spare]

    def values(
        self, overrides: Mapping[Any, Any] | None, states: bool = True, unless: Collection[str] = ()
    ) -> dict[str, float]:
        """The model's values with these overrides, all checked, and none missing that it uses.

        The result is never to be changed: kernels recognise it by its identity.
        """
        if not overrides and self._defaults:
            return self._defaults
        model = self.model
        values = model.values(overrides)
        needed = [*self._needed_parameters, *(model.states if states else ())]
        self.require(values, [name for name in needed if name not in unless] if unless else needed)
        if not overrides and states and not unless:
            self._defaults = values
        return values

    def require(self, values: Mapping[str, float], needed: list[str]) -> None:
        if missing := [name for name in needed if name not in values]:
            listed = ", ".join(missing[:8]) + (", ..." if len(missing) > 8 else "")
            table = "parameters" if missing[0] in self.model.parameters else "initial"
            raise InputError(
                f"no value is given for {listed}. Numbers are needed here: put them under "
                f"[{table}], or use --set {missing[0]}=1 (in Python, values=).",
                file=self.model.source,
            )

    def at(
        self, values: Mapping[str, float], states: Array, wanted: tuple[Expr, ...] = ()
    ) -> Kernel:
        """The kernel that holds for these parameters and the species present, made ready."""
        kernel = self.of(self.derivation_at(values, states), wanted)
        if kernel.values is not values:
            kernel.set_parameters(values)
        return kernel

    def derivation_at(self, values: Mapping[str, float], states: Array) -> Derivation:
        absent = frozenset(self.model.states[i] for i in zeros_in(states))
        known = self._derivations.get(absent)
        if known is None or (known.provisos and self._checked.get(absent) is not values):
            known = self.derivation.at(values, absent)
            if len(self._derivations) >= MOST_KEPT:
                self._derivations.clear()
                self._checked.clear()
            self._derivations[absent], self._checked[absent] = known, values
        return known

    def of(self, derivation: Derivation, wanted: tuple[Expr, ...] = ()) -> Kernel:
        key = derivation, wanted
        if key not in self._kept:
            self._kept[key] = self._compile(Plan(derivation, wanted))
            if len(self._kept) > max(4, min(MOST_KEPT, 2000 // (len(self.model.states) + 1))):
                self._kept.popitem(last=False)
        self._kept.move_to_end(key)
        return self._kept[key]

    def stepper(self, flow: Flow, times: Array, path: Array, method: str) -> Stepper:
        if self.native and method in ("auto", "dop853"):
            return _native_backend().NativeStepper(flow, times, path, method == "auto")
        return SciPyStepper(flow, times, path, "lsoda" if method == "auto" else method)

    def _compile(self, plan: Plan) -> Kernel:
        with without_collection():
            return _native_backend().NativeKernel(plan) if self.native else ReferenceKernel(plan)
