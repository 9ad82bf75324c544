"""The moves behind a log that has rows only for visits.

An action takes a chain from state s, action 0 runs on for some waits, and then state t is seen.
That has chance ``(P[action] @ P[0] ** waits)[s, t]``.
"""

import numpy as np
import pandas as pd
import scipy  # its optimisers are slow to import, and load when they are first used

from .._problem import Floats, Ints, warn

_MOST_CHANCES = 1500  # for one arm; the work on its evidence grows as the cube of this
# Just above where floats end, so that the log of an impossible sighting is finite.
_LEAST_LIKELIHOOD = 1e-300
# The climb goes on until floats show no more rise. A slope above the last means that it failed.
_CLIMB = {"ftol": 1e-15, "gtol": 1e-7, "maxiter": 3000}
_STILL_STEEP = 0.01
# A chance of 0 would have infinite information.
_LEAST_CHANCE = 1e-9
# An imaginary step gives a derivative with no subtraction, so it can be as small as we like.
_STEP = 1e-20
# Observations' worth of information, added so that the matrix can be inverted, and then taken off.
_SLACK = 0.1


def unseen_moves(
    table: pd.DataFrame, seen: pd.DataFrame, imagined: Floats | None
) -> tuple[Floats, Floats]:
    """For each row of ``table``, its expected count and the worth of its evidence.

    With ``imagined`` counts each arm is fitted alone. Without, arms with the same states are one.
    """
    counts, worth = np.zeros((2, len(table)))
    states = table.groupby("arm")["state"].unique().map(tuple)
    for names, part in table.groupby(table["arm"].map(states), sort=False):
        axes = {column: pd.Index(part[column].unique()) for column in ("arm", "worker")}
        axes["state"] = axes["next_state"] = pd.Index(list(names))
        shape = tuple(map(len, axes.values()))
        n_arms, n_actions, size, _ = shape
        if n_actions * size**2 > _MOST_CHANCES:
            raise ValueError(f"gaps='passive' is limited to {_MOST_CHANCES:,} chances for an arm")
        own = seen[seen["arm"].isin(axes["arm"])]
        cells = [axis.get_indexer(pd.Index(part[column])) for column, axis in axes.items()]
        moves = own.assign(**{name: axes[name].get_indexer(pd.Index(own[name])) for name in axes})
        # The climb starts from arms that mostly stay as they are, not from ones that flip daily.
        start = np.full((1, *shape[1:]), 1 / size)
        start[:, 0] = 0.2 / size + 0.8 * np.eye(size)
        together = Sightings(moves.assign(arm=0), start.shape)
        P = together.fit(np.full(start.shape, 1 / size), start).repeat(n_arms, axis=0)
        apart = Sightings(moves, shape)
        if imagined is not None:
            prior = np.zeros(shape)
            prior[*cells] = imagined[part.index]
            P = apart.fit(prior, P)
            worth[part.index] = apart.worth(P)[*cells[:3]] if size > 1 else np.inf
        counts[part.index] = apart.expected_moves(P)[0][*cells]
    return counts, worth


class Sightings:
    """``counts[r, s, t]``, for each distinct chain, action and number of waits."""

    def __init__(self, moves: pd.DataFrame, shape: tuple[int, ...]) -> None:
        """Each of ``moves`` has positions in P, whose ``shape`` this is, and its waits."""
        kinds, kind = np.unique(moves[["arm", "worker", "waits"]], axis=0, return_inverse=True)
        self.chain, self.action, self.waits = kinds.T
        self.shape = shape
        self.counts = np.zeros((len(kinds), *shape[2:]))
        np.add.at(self.counts, (kind.ravel(), moves["state"], moves["next_state"]), 1)

    def expected_moves(self, P: Floats) -> tuple[Floats, float]:
        """How often each one-step move is expected to have happened, and the log-likelihood."""
        first = P[self.chain, self.action]
        rest = P[self.chain, 0]
        size = self.shape[2]
        waiting = _powers(rest, self.waits)
        chances = (first @ waiting).clip(_LEAST_LIKELIHOOD)
        ratios = self.counts / chances
        # The corner of [[A, B], [0, A]] ** n is the sum of A**k @ B @ A**(n - 1 - k) over k.
        block = np.block([[rest.mT, first.mT @ ratios], [0 * rest, rest.mT]])
        slopes = np.zeros(self.shape)
        np.add.at(slopes, (self.chain, self.action), ratios @ waiting.mT)
        np.add.at(slopes, (self.chain, 0), _powers(block, self.waits)[:, :size, size:])
        return P * slopes, float((self.counts * np.log(chances)).sum())

    def fit(self, imagined: Floats, start: Floats) -> Floats:
        """Climb from ``start`` to a peak of the likelihood, with ``imagined`` moves added."""
        # In these units, rows with much and little data curve alike.
        scale = (1 + (self.expected_moves(start)[0] + imagined).sum(axis=-1, keepdims=True)) ** -0.5

        def logs(x: Floats) -> Floats:
            return scipy.special.log_softmax(np.log(start) + scale * x.reshape(self.shape), axis=-1)

        def loss(x: Floats) -> tuple[float, Floats]:
            P = np.exp(log_P := logs(x))
            moves, likelihood = self.expected_moves(P)
            moves += imagined
            slope = scale * (moves - P * moves.sum(axis=-1, keepdims=True))
            return -likelihood - (imagined * log_P).sum(), -slope.ravel()

        found = scipy.optimize.minimize(
            loss, np.zeros(start.size), jac=True, method="L-BFGS-B", options=_CLIMB
        )
        if found.status == 1 or np.abs(found.jac).max() > _STILL_STEEP:
            message = "The search for the likeliest chances did not settle; try a larger prior."
            warn(message)
        return np.exp(logs(found.x))

    def worth(self, P: Floats) -> Floats:
        """For each row of P, how many direct observations would pin it down as well.

        It comes from the Fisher information, so it is near 0 for a row whose change other rows
        can make up for, however long the log.
        """
        n_actions, size = self.shape[1:3]
        worth = np.zeros(self.shape[:3])
        rows = np.eye(n_actions * size)
        for chain in np.unique(self.chain):
            own = self.chain == chain
            p = P[chain].reshape(-1, size).clip(_LEAST_CHANCE)
            action = self.action[own]
            waits = self.waits[own]
            counts = self.counts[own]
            # Ways to change P, in which one direct observation has an information of 1.
            ways = np.einsum("rq,rk,rkt->rkqt", rows, p**0.5, np.eye(size) - p[:, None])
            ways = ways.reshape(-1, *self.shape[1:])
            moved = p.reshape(self.shape[1:]) + 1j * _STEP * ways
            chances = moved[:, action] @ _powers(moved[:, 0 * action], waits)
            weights = counts.sum(axis=-1, keepdims=True) / chances[0].real
            slopes = (chances.imag / _STEP * weights**0.5).reshape(len(ways), -1)
            information = slopes @ slopes.T
            ways = ways.reshape(len(ways), -1)
            spread = ways * np.linalg.solve(information + _SLACK * np.eye(len(ways)), ways)
            variances = spread.sum(axis=0).reshape(p.shape).sum(axis=1)
            direct = (p * (1 - p)).sum(axis=1)
            worth[chain] = (direct / variances - _SLACK).clip(0).reshape(n_actions, size)
        return worth


def _powers(matrices: np.ndarray, exponents: Ints) -> np.ndarray:
    """Each matrix (..., R, S, S) to its own power, by repeated squaring."""
    result = np.zeros_like(matrices) + np.eye(matrices.shape[-1])
    while exponents.any():
        result = np.where(exponents[:, None, None] % 2, result @ matrices, result)
        matrices = matrices @ matrices
        exponents = exponents // 2
    return result
