"""Second-order conditions at a point, and the paths that lead into a steady state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg

from symeco.numerics.arrays import Array
from symeco.numerics.control.field import Field, Mode, Modes, Scales

FLAT = 1e-9
_REACH = np.outer([-1, 1], np.geomspace(1e-2, 1e4, 61)).ravel()
OPTIMAL, INFEASIBLE = "optimal", "infeasible"
NO_MAXIMUM, NO_SADDLE, UNDETERMINED = "not a maximum", "not a saddle", "undetermined"


class Finding(NamedTuple):
    status: str
    reason: str = ""


class Saddle(NamedTuple):
    """Near a steady state, paths that converge have `across @ (scaled deviation) = 0`."""

    eigenvalues: Array
    across: Array


def _definite(matrix: Array, name: str) -> Finding:
    """Whether it is positive definite, whatever the units of its rows."""
    if not matrix.size:
        return Finding(OPTIMAL)
    diagonal = np.abs(np.diag(matrix))
    sizes = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    least = np.linalg.eigvalsh((matrix + matrix.T) / 2 / np.outer(sizes, sizes))[0]
    if least < -FLAT:
        return Finding(NO_MAXIMUM, f"{name} fails")
    return Finding(OPTIMAL) if least > FLAT else Finding(UNDETERMINED, f"{name} is on its border")


def _concave(slopes: Array, moving: Array, held: Array, scales: Scales, name: str) -> Finding:
    """Whether H is concave in the `moving` variables, along the constraints in the rows `held`."""
    sizes = scales.variables[moving]
    hessian = slopes[np.ix_(moving, moving)] * np.outer(sizes, sizes)
    tangent = np.eye(len(moving))
    if len(held):
        normals = slopes[np.ix_(held, moving)] * sizes / scales.rows[held, None]
        tangent = scipy.linalg.null_space(normals)
    reduced = tangent.T @ hessian @ tangent
    reduced[np.abs(reduced) < 1e-12 * np.abs(hessian).max(initial=0)] = 0
    return _definite(-reduced, name)


def _split(field: Field, modes: Modes) -> tuple[Array, Array]:
    """The smooth controls with the implicit unknowns, and the rows of the constraints."""
    smooth = field.smooth(modes)
    cut = len(smooth) - len(field.principle.constraints)
    return smooth[:cut], smooth[cut:]


def among_steady_states(field: Field, point: Array, modes: Modes, scales: Scales) -> Finding:
    """For a problem without discounting: whether no steady state nearby does better."""
    slopes, order = field.jacobian(point[:, None])[0], field.order
    states, (choices, constraints) = np.arange(order), _split(field, modes)
    # Put dH/dx in the states' rows and the rates in the costates': this is the bordered Hessian.
    swapped = np.r_[states + order, states, 2 * order : len(slopes)]
    slopes, scales = slopes[swapped], scales._replace(rows=scales.rows[swapped])
    slopes[:order] *= -1
    moving = np.r_[states, field.singular(modes), choices]
    held = np.r_[states + order, constraints]
    return _concave(slopes, moving, held, scales, "the second-order condition")


def _reduced(field: Field, slopes: Array, modes: Modes, scales: Scales) -> Array:
    """Scaled slopes in the states, costates and singular controls, as the smooth ones adjust."""
    smooth = field.smooth(modes)
    rows = scales.rows.copy()
    rows[: 2 * field.order] = scales.variables[: 2 * field.order]
    scaled = slopes * scales.variables / rows[:, None]
    response = np.linalg.solve(scaled[np.ix_(smooth, smooth)], scaled[smooth])
    return scaled - scaled[:, smooth] @ response


def locally(field: Field, slopes: Array, modes: Modes, scales: Scales) -> Finding:
    """The conditions of Legendre and Clebsch, of Goh, and of Kelley, from one Jacobian."""
    if not np.isfinite(slopes[:, np.r_[: 2 * field.order, field.smooth(modes)]]).all():
        return Finding(UNDETERMINED, "the conditions have no finite derivative")
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
    finding = _concave(slopes, *_split(field, modes), scales, "the Legendre-Clebsch condition")
    singular, flow = field.singular(modes), slice(2 * field.order)
    if finding.status != OPTIMAL or not len(singular):
        return finding
    reduced = _reduced(field, slopes, modes, scales)
    drifts = field.drifts[singular - flow.stop]
    if np.abs(reduced[np.ix_(drifts, singular)]).max() > 1e-6:
        return Finding(NO_MAXIMUM, "Goh's condition fails: alternating the controls does better")
    kelley = reduced[drifts, flow] @ reduced[flow, singular] / scales.rate
    kelley[np.abs(kelley) < 1e-11] = 0
    weights = scales.rows[drifts] * scales.variables[singular]
    return _definite(weights[:, None] * kelley, "Kelley's condition")


def saddle(field: Field, point: Array, modes: Modes, scales: Scales) -> tuple[Finding, Saddle]:
    """Singular controls hold their switching functions at zero, and the rest must be a saddle."""
    slopes = np.nan_to_num(field.jacobian(point[:, None])[0], posinf=0, neginf=0)
    reduced = _reduced(field, slopes, modes, scales)
    singular, flow = field.singular(modes), slice(2 * field.order)
    motion = reduced[flow, flow]
    pushes, switching = reduced[flow, singular], reduced[singular, flow]
    surface = np.eye(flow.stop)
    if len(singular):
        drift = switching @ motion
        normals = np.vstack([switching, drift / scales.rate])
        surface = np.linalg.svd(normals)[2][len(normals) :].T
        motion = motion - pushes @ np.linalg.solve(drift @ pushes, drift @ motion)
    wanted = field.order - len(singular)
    if not wanted:
        return Finding(OPTIMAL), Saddle(np.zeros(0), np.zeros((0, flow.stop)))
    motion = surface.T @ motion @ surface
    eigenvalues = np.sort_complex(np.linalg.eigvals(motion))
    stable = int((eigenvalues.real < -FLAT * scales.rate).sum())
    if stable != wanted:
        reason = f"{stable} of its eigenvalues are stable, where paths into it need {wanted}"
        return Finding(NO_SADDLE, reason), Saddle(eigenvalues, np.zeros((0, flow.stop)))
    basis = scipy.linalg.schur(motion, sort="lhp")[1]
    return Finding(OPTIMAL), Saddle(eigenvalues, (surface @ basis[:, wanted:]).T)


def keeps_to_bounds(field: Field, point: Array, modes: Modes) -> bool:
    """Whether each control at a bound would rather pass it than leave it."""
    marginals = field(point)[field.controls]
    return all(
        m * slope >= 0 for m, slope in zip(modes, marginals, strict=True) if m != Mode.INSIDE
    )


def rival(field: Field, points: Array, scales: Scales) -> Finding:
    """Whether H is greater at a distant value of one smooth control, all else as it is."""
    order = field.order

    def hamiltonian(trial: Array) -> Array:
        rows = field(trial)
        return np.concatenate([rows[-1:], trial[order : 2 * order] * rows[:order]])

    terms = hamiltonian(points)
    least = terms.sum(axis=0) + FLAT * (np.abs(terms).sum(axis=0) + scales.rows[-1])
    # Implicit unknowns would have to be solved anew at each value.
    for number in [] if field.principle.unknowns else np.flatnonzero(~field.linear):
        place, trial = field.controls[number], np.repeat(points[:, None], len(_REACH), axis=1)
        moved = trial[place] + _REACH[:, None] * scales.variables[place]
        trial[place] = np.clip(moved, field.low[number], field.high[number])
        with np.errstate(invalid="ignore"):
            if (hamiltonian(trial).sum(axis=0) > least).any():
                return Finding(NO_MAXIMUM, f"H is greater at another value of {field.names[place]}")
    return Finding(OPTIMAL)


def barely_held(field: Field, point: Array, modes: Modes, scales: Scales) -> bool:
    """Whether a control is at a bound that it is indifferent to."""
    marginals = np.abs(field(point) / scales.rows)[field.controls]
    return bool((marginals[np.array(modes) != Mode.INSIDE] < FLAT).any())
