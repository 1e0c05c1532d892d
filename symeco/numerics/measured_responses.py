"""The form of a functional response, measured at the model's values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symeco.engine.derivation import Derivation
from symeco.engine.dynamics import forms
from symeco.engine.dynamics.responses import Response
from symeco.model.errors import SymecoError
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.short_run.quantities import tabulated

STEPS = 1.15 ** np.arange(-2, 3)
# Relative differences below the first are rounding, and those above the second are real.
SAME, DIFFERENT = 1e-8, 1e-6


def measured(responses: Sequence[Response], derivation: Derivation) -> list[Response]:
    """With each form that algebra left undecided measured around the initial state."""
    try:
        derivation.model.require_numbers()
        kernels = Kernels(derivation, "auto")
        values = kernels.values(None)
    except SymecoError:  # An abstract function, or a name without a value, leaves no numbers.
        return list(responses)
    # All intakes are evaluated each time, so that one kernel serves every link.
    intakes = [response.intake for response in responses if response.form == forms.UNDECIDED]
    prey, predators = (steps.ravel() for steps in np.meshgrid(STEPS, STEPS))

    def measure(response: Response) -> Response:
        if response.prey == response.predator:
            return replace(response, form=forms.OTHER, about=forms.CANNIBAL, proved=True)
        if response.where.args or not values[response.prey] * values[response.predator]:
            return response
        grid = {response.prey: prey, response.predator: predators}
        try:
            table = tabulated(kernels, intakes, values, {n: values[n] * grid[n] for n in grid})
        except SymecoError:
            return response
        form = _form_on_grid(table[:, intakes.index(response.intake)].reshape(len(STEPS), -1))
        about = f"as measured near the initial state at the model's values, since {response.about}"
        return response if form == forms.UNDECIDED else replace(response, form=form, about=about)

    return [measure(r) if r.form == forms.UNDECIDED else r for r in responses]


def _form_on_grid(intake: np.ndarray) -> str:
    """Prey numbers rise along a row and predator numbers down a column, by one factor."""
    if not (intake > 0).all():
        return forms.UNDECIDED
    logarithm = np.log(intake)
    with_prey = np.ptp(logarithm, axis=1).max()
    with_predators = np.ptp(logarithm, axis=0).max()
    with_both = np.abs(logarithm[1:, 1:] - logarithm[:-1, :-1]).max()
    if with_prey < SAME or min(with_predators, with_both) > DIFFERENT:
        return forms.OTHER
    if with_prey > DIFFERENT and with_both < SAME:
        return forms.RATIO_DEPENDENT
    if with_prey > DIFFERENT and with_predators < SAME:
        return _holling(intake[0])
    return forms.UNDECIDED


def _holling(intake: np.ndarray) -> str:
    """If 1/x = h + N^(-k)/a, its successive differences shrink by one factor, the step to the k."""
    inverse = intake[0] / intake
    falls = -np.diff(inverse)
    if not (falls > 0).all():
        return forms.OTHER
    exponents = np.log(falls[:-1] / falls[1:]) / np.log(STEPS[1] / STEPS[0])
    exponent = exponents.mean()
    if np.ptp(exponents) > DIFFERENT or exponent < 1 - DIFFERENT:
        return forms.OTHER
    handling = 1 - falls[0] / (1 - (STEPS[0] / STEPS[1]) ** exponent)
    if exponent < 1 + DIFFERENT and handling > -DIFFERENT:
        return forms.HOLLING_II if handling > DIFFERENT else forms.LOTKA_VOLTERRA
    return forms.HOLLING_III if handling > DIFFERENT else forms.OTHER
