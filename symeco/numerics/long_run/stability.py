"""What is said about a steady state: its eigenvalues, stability and regime."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from symeco.model.progress import progress
from symeco.numerics.arrays import Array
from symeco.numerics.long_run.faces import Face
from symeco.numerics.long_run.invasion import invasion_rate, is_upset, with_trace
from symeco.numerics.long_run.states import SteadyState

# A rate below this share of the terms that make it up counts as zero.
NEUTRAL = 1e-9
# So does one below this share of the fastest rate, which is all that an eigenvalue is good to.
RESOLUTION = 1e-14
BORDER = " (on the border)"
UPSET = "with a trace of every missing species at once, the path leaves"
ONE_SIDED = "it lies on a border between regimes, and is shown to attract on one side only"


def linearised(face: Face, states: Array) -> tuple[Array, list[int]]:
    """The Jacobian of the states that move smoothly here, and the places of the others.

    The row of a missing species has only its diagonal entry, so that is an eigenvalue as well.
    """
    kernel = face.settled(states)
    names, slopes = face.model.states, kernel.cells[kernel.slopes]
    resting = [
        place
        for place in face.missing
        if names[place] not in kernel.derivation.absent and not slopes[place] < 0
    ]
    if not resting:
        # At rest, the Jacobian in logarithms is similar to the usual one, and better scaled.
        return face.linear(states).matrix, face.missing
    matrix = kernel.jacobian()
    smooth = [*face.present, *(p for p in resting if np.isfinite(matrix[:, p]).all())]
    return matrix[np.ix_(smooth, smooth)], [p for p in face.missing if p not in smooth]


def eigenvalues_of(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan, dtype=complex)
    return np.linalg.eigvals(matrix).astype(complex)


def _cleared_eigenvalues(face: Face, states: Array, matrix: Array) -> Array:
    """With each real part that rounding would explain set to zero.

    To first order, errors E in the entries move an eigenvalue by |w| E |v|, where w and v are its
    left and right eigenvectors. So a slow rate is not lost beside a fast one.
    """
    if not matrix.size or not np.isfinite(matrix).all():
        return eigenvalues_of(matrix)
    values, vectors = np.linalg.eig(matrix)
    count, errors = len(face.present), np.abs(matrix)
    nearby = np.nan_to_num(np.abs(face.linear(states * 1.1).growth), posinf=0.0)
    # A multiple root is located to only half the digits, and so is its eigenvalue of zero.
    nearby[errors[:count, :count].sum(axis=1) < 1e-6 * nearby] *= 1e3
    errors[range(count), range(count)] += nearby
    fastest = max(np.abs(values).max(), nearby.max(initial=0.0))
    try:
        with np.errstate(all="ignore"):
            sizes = np.diag(np.abs(np.linalg.inv(vectors)) @ errors @ np.abs(vectors))
    except np.linalg.LinAlgError:
        sizes = np.full(len(values), fastest)
    zero = np.maximum(NEUTRAL * np.fmin(sizes, fastest), RESOLUTION * fastest)
    return np.where(np.abs(values.real) <= zero, 1j * values.imag, values) + 0.0


def _cleared_invasion_rate(face: Face, states: Array, place: int) -> float:
    rate = invasion_rate(face, states, place)
    if not rate or not np.isfinite(rate):
        return rate
    trial = with_trace(states, place)
    wider = Face.through(face.kernels, face.values, trial)
    size = wider.with_sizes(trial, nearby=True)[1][wider.present == place][0]
    return 0.0 if abs(rate) <= NEUTRAL * size else rate


def _verdict(eigenvalues: Sequence[complex]) -> str:
    real = np.array([z.real for z in eigenvalues])
    if (real > 0).any():
        return "unstable"
    if np.isnan(real).any():
        return "undecided"
    return "stable" if (real < 0).all() else "marginal"


def regime_of(face: Face, states: Array) -> tuple[str, ...]:
    kernel = face.settled(states)
    regimes, gaps = kernel.regimes, kernel.cells[kernel.gaps]
    clear = np.abs(gaps) > 1e-10 * kernel.cells[kernel.sizes]
    sides = np.where(clear, np.sign(gaps), 0.0).tolist()
    used = [g for g in kernel.guards.moving if gaps[g] == gaps[g] and regimes.in_use(g, sides)]
    tests = (regimes.summary(g, sides) if sides[g] else regimes.border(g) + BORDER for g in used)
    return tuple(dict.fromkeys(tests))


def on_border(regime: Sequence[str]) -> bool:
    return any(test.endswith(BORDER) for test in regime)


def _attracts_on_all_sides(face: Face, states: Array) -> bool:
    """On a border, the rates must not jump, and each side's Jacobian must be stable. That is
    enough for two sides in the plane, but not for more states or sides (Ponce, Carmona, Freire
    and Torres 2005, Instability in the simplest class of continuous switched linear systems with
    stable components, IFAC World Congress)."""
    u, distinct = np.log(states[face.present]), list[Array]()
    for offset in 1e-7 * np.vstack([np.eye(len(u)), -np.eye(len(u))]):
        side = face.linear(face.states(u + offset))
        if not side.finite or (np.abs(side.growth) > 1e-5 * side.scales).any():
            return False
        if not (eigenvalues_of(side.matrix).real < -1e-5 * side.scales.min()).all():
            return False
        if all(
            (np.abs(side.matrix - old).sum(axis=1) > 1e-4 * side.scales).any() for old in distinct
        ):
            distinct.append(side.matrix)
    return len(distinct) <= (2 if len(u) <= 2 else 1)


def _direction(face: Face, states: Array, free: Array) -> dict[str, float]:
    """How the states change along a line of steady states, with 1 for the largest change."""
    if len(free) != 1:
        return {}
    along = states.copy()
    along[face.present] *= np.where(np.abs(free[0]) > NEUTRAL, free[0], 0.0)
    along /= along[np.abs(along).argmax()]
    return dict(zip(face.model.states, (along + 0.0).tolist(), strict=True))


def described(face: Face, states: Array, seconds: float = np.inf, **known: Any) -> SteadyState:
    """Invasion rates that are not worked out in the time allowed are left unknown."""
    names = face.model.states
    matrix, others = linearised(face, states)
    deadline = time.process_time() + seconds
    rates = dict.fromkeys(face.missing, np.nan)
    for place in progress(face.missing, len(face.missing), "invasion rates"):
        if time.process_time() < deadline:
            rates[place] = _cleared_invasion_rate(face, states, place)
    own = _cleared_eigenvalues(face, states, matrix).tolist()
    eigenvalues = [*map(complex, own), *(complex(rates[place]) for place in others)]
    eigenvalues.sort(key=lambda z: (z != z, -z.real, -z.imag))
    free, regime = face.free_directions(states), regime_of(face, states)
    stability, remark = _verdict(eigenvalues), ""
    if stability != "unstable" and is_upset(face, states):
        stability, remark = "unstable", UPSET
    elif stability == "stable" and len(free):
        stability = "marginal"
    elif stability == "stable" and on_border(regime) and not _attracts_on_all_sides(face, states):
        stability, remark = "undecided", ONE_SIDED
    return SteadyState(
        state=dict(zip(names, states.tolist(), strict=True)),
        eigenvalues=tuple(eigenvalues),
        stability=stability,
        invasion={names[place]: float(rate) for place, rate in rates.items()},
        regime=regime,
        remark=remark,
        continuum=len(free),
        direction=_direction(face, states, free),
        **known,
    )
