"""The relaxed problem solved again each morning, without doing yesterday's work twice.

The best charges are at a corner of a linear program, and a season visits only a few corners. So
the arms are solved once for each, and not once a day.
"""

import numpy as np

from .._problem import Floats, Ints, Problem
from .relaxation import Relaxation

# Charges that agree to so many digits are one corner, reached with different rounding.
_DIGITS = 12
# Gains, over all the corners that are remembered: a few megabytes.
_MOST_REMEMBERED = 1_000_000


class Mornings:
    """The workers' charges for today's states, and the jobs' gains at those charges."""

    def __init__(self, problem: Problem) -> None:
        self._relaxation = Relaxation(problem, discount=problem.discount)
        self._budgets = problem.budgets
        self._arms = np.arange(problem.n_arms)
        self._certainly_in = np.eye(problem.n_states)
        self._gains: dict[tuple[str, ...], Floats] = {}
        self._may_be_free = True  # unless yesterday's work had a charge
        self._no_charges = np.zeros(problem.n_workers)
        # [arm, the state that it starts in, worker], or NaN until that start is met.
        self._loads_if_free = np.full((problem.n_arms, problem.n_states, problem.n_workers), np.nan)

    def charges(self, states: Ints) -> Floats:
        if self._may_be_free and self._has_hours_to_spare(states):
            return self._no_charges
        start = self._certainly_in[states]
        charges = self._relaxation.propose(start)
        if charges is None or _corner(charges) not in self._gains:
            charges = self._relaxation.confirm(charges, start).charges
        self._may_be_free = not charges.any()
        return charges

    def gains(self, charges: Floats) -> Floats:
        """As (N, M, S). See `PricedArms.gains`."""
        corner = _corner(charges)
        if corner in self._gains:
            return self._gains[corner]
        gains = self._relaxation.arms.gains(charges)
        if len(self._gains) * gains.size < _MOST_REMEMBERED:
            self._gains[corner] = gains
        return gains

    def _has_hours_to_spare(self, states: Ints) -> bool:
        """If the budgets hold when all work is free, no program is needed."""
        loads = self._loads_if_free[self._arms, states]
        if np.isnan(loads).any():
            arms = self._relaxation.arms
            loads = arms.loads(arms.shares(self._no_charges, self._certainly_in[states]))
            self._loads_if_free[self._arms, states] = loads
        return bool((loads.sum(axis=0) < self._budgets).all())


def _corner(charges: Floats) -> tuple[str, ...]:
    return tuple(f"{charge:z.{_DIGITS}g}" for charge in charges.tolist())
