"""The equations of `elimination` again, in as many decimal digits as they need.

This is the careful path, for the few processes on which floats leave doubt, and for the plain
sweep of indices.py. It is slow, but it skips impossible moves, and most hard processes have few
others. As in `elimination`, the discount β is held as a *leak*, (1 - β) / β.
"""

from collections.abc import Callable, Iterable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._problem import Bools, Floats, Ints, warn

Result = TypeVar("Result")
Decimals = np.ndarray  # of Decimal objects, which NumPy adds and multiplies like any number
Row = dict[int, Decimal]
ZERO = Decimal(0)

# Possible moves: so many take a few seconds to convert, and half a gigabyte.
_MOST_MOVES = 2_000_000
# The first stand-in for discount 1. It is squared whenever a chain proves too slow for it.
_FIRST_LEAK = Decimal("1e-30")
# A leak leaves six digits alone if it is this many times smaller than every way out of a state.
_MARGIN = 10**6
# As a share of the rewards. A multiple of that leak is far smaller, and of its inverse far larger.
_ORDINARY = Decimal("1e-6")
# Digits beyond what the rewards' span and the leak use up, and how many of them rounding may take.
_SPARE_DIGITS = 70
_NOISY_DIGITS = 12


def settle_doubts(
    doubtful: Bools, redo: Callable[..., None], warning: Callable[[Bools], str]
) -> Bools:
    """The ladder that every answer climbs: floats, then many digits, then a warning.

    The caller has an answer in floats, and marks where it is ``doubtful``. ``redo`` takes each
    such position, and mends the answer there with a `Process`. Those that are too large for one
    keep the floats' answer, are named in one warning, and are returned.
    """
    left = np.array(doubtful)
    if not left.any():
        return left
    for position in np.argwhere(left).tolist():
        try:
            redo(*position)
        except _TooLarge:
            continue
        left[tuple(position)] = False
    if left.any():
        warn(warning(left))
    return left


class _TooLarge(Exception):
    """The careful path would take minutes."""


class _TooSlow(Exception):
    """The leak that stands for discount 1 is too large for so slow a chain."""


class _Step(NamedTuple):
    """One state's elimination: where it leads, and how much of it each earlier source takes."""

    state: int
    pivot: Decimal
    row: Row
    factors: Row


class Process:
    """A Markov decision process: an (S, S) matrix of chances, and S rewards, for each action.

    `follow` a policy, then ask for its `q_values`. Any number under ``noise`` times the largest
    reward may be rounding. ``most_work`` limits the multiplications for one policy.
    """

    def __init__(
        self, moves: Iterable[Floats], rewards: Iterable[Floats], discount: float, most_work: float
    ) -> None:
        self._moves: list[list[Row]] = []
        ways_in: Any = 0
        for chain in moves:
            ways_in += np.count_nonzero(chain, axis=0)
            if ways_in.sum() > _MOST_MOVES:
                raise _TooLarge
            self._moves.append([_as_row(row, state) for state, row in enumerate(chain)])
        # States that many lead to go last, which keeps the rows short.
        self._order = np.argsort(ways_in, kind="stable").tolist()
        self.states = range(len(ways_in))
        pay = np.array(list(rewards))
        self.rewards = as_decimals(pay)
        sizes = np.abs(pay[np.isfinite(pay) & (pay != 0)])
        self._span = int(np.ptp(np.log10(sizes))) if sizes.size else 0
        self._size = Decimal.from_float(sizes.max(initial=0.0))
        self.leak = Decimal.from_float((1 - discount) / discount) or _FIRST_LEAK
        self._is_limit = discount == 1
        self._has_split = False
        self._most_work = most_work

    def run(self, task: Callable[[], Result]) -> Result:
        """Do ``task`` with enough digits. At discount 1, shrink the leak until it cannot matter."""
        while True:
            digits = _SPARE_DIGITS + self._span + 3 * abs(self.leak.adjusted())
            with localcontext(Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX)):
                self.noise = Decimal(10) ** (_NOISY_DIGITS - digits) / min(self.leak, Decimal(1))
                try:
                    return task()
                except _TooSlow:
                    self.leak *= self.leak

    def is_surely_the_limit(self, indices: Decimals) -> bool:
        """Whether a smaller leak could not move these, so that none need be tried.

        It could if a chain was slow, if two closed classes earned differently, or if an index is
        so small or so large that it may be a multiple of the leak or of its inverse.
        """
        sizes = np.abs(indices[indices != 0]) / (self._size or 1)
        is_ordinary = (sizes > _ORDINARY) & (sizes < 1 / _ORDINARY)
        return self.leak == _FIRST_LEAK and not self._has_split and is_ordinary.all()

    def is_apart(self, low: Decimal, high: Decimal) -> bool:
        """Whether ``high`` is above ``low``, and at discount 1 stays so in the limit."""
        fleeting = self.leak.sqrt() * (self._size + abs(high)) if self._is_limit else 0
        return high - low > fleeting

    def follow(self, policy: Ints) -> None:
        """Factor the equations of a policy, for `q_values`, `worths` and `shares`."""
        self._policy = policy.tolist()
        rows = [dict(self._moves[action][state]) for state, action in enumerate(self._policy)]
        sources: list[set[int]] = [set() for _ in rows]
        for state, row in enumerate(rows):
            for target in row:
                sources[target].add(state)
        leaks = [self.leak] * len(rows)
        slowest = self.leak.sqrt() / _MARGIN
        work = 0
        self._steps = []
        self._ends: list[int] = []
        for state in self._order:
            if not rows[state]:  # the last of a closed class, which waits for all that lead to it
                self._ends.append(state)
                continue
            work += len(rows[state]) * len(sources[state])
            if work > self._most_work:
                raise _TooLarge
            step = _eliminate(state, rows, sources, leaks)
            if self._is_limit and leaks[state] > slowest * step.pivot:
                raise _TooSlow
            self._steps.append(step)
        self._steps += [_Step(state, leaks[state], {}, {}) for state in self._ends]

    def q_values(self, rewards: Decimals) -> Decimals:
        """Q[action, state]: the worth of taking the action once, and then following the policy.

        Each state's column is shifted by one number, which no comparison of actions can notice.
        """
        return rewards + self.changes(rewards)

    def changes(self, rewards: Decimals) -> Decimals:
        """How much the policy's worth is expected to rise in a step, as (A, S)."""
        worth = self.worths(rewards)
        changes = []
        for rows in self._moves:
            for now, row in zip(worth, rows, strict=True):
                change = ZERO
                for target, chance in row.items():
                    change += chance * (worth[target] - now)
                changes.append(change)
        return np.fromiter(changes, object).reshape(rewards.shape)

    def worths(self, rewards: Decimals) -> list[Decimal]:
        """What being in each state tomorrow is worth, under the policy."""
        worth = rewards[self._policy, self.states].tolist()
        for state, _, _, factors in self._steps:
            for source, factor in factors.items():
                worth[source] += factor * worth[state]
        for state, pivot, row, _ in reversed(self._steps):
            for target, chance in row.items():
                worth[state] += chance * worth[target]
            worth[state] /= pivot
        self._has_split |= len({worth[end] for end in self._ends}) > 1
        return worth

    def shares(self, start: Floats) -> Floats:
        """The policy's share of time in each state."""
        share = as_decimals(start)
        for state, pivot, row, _ in self._steps:
            share[state] /= pivot
            for target, chance in row.items():
                share[target] += chance * share[state]
        for state, _, _, factors in reversed(self._steps):
            share[state] += sum([factor * share[source] for source, factor in factors.items()])
        return (share / share.sum()).astype(float)

    def optimise(self, policy: Ints) -> None:
        """Policy iteration, in place. It ends by following the best policy."""
        while True:
            self.follow(policy)
            q = self.q_values(self.rewards)
            better = q.max(axis=0) > q[policy, self.states] + self.noise * self._size
            if not better.any():
                return
            policy[better] = q.argmax(axis=0)[better]


def _eliminate(state: int, rows: list[Row], sources: list[set[int]], leaks: list[Decimal]) -> _Step:
    """Send every move into ``state`` straight on to wherever it leads."""
    row = rows[state]
    pivot = sum(row.values(), leaks[state])
    factors = {}
    for target in row:
        sources[target].remove(state)
    for source in sources[state]:
        line = rows[source]
        factor = factors[source] = line.pop(state) / pivot
        leaks[source] += factor * leaks[state]
        for target, chance in row.items():
            if target != source:
                line[target] = line.get(target, ZERO) + factor * chance
                sources[target].add(source)
    return _Step(state, pivot, row, factors)


def as_decimals(values: Any) -> Decimals:
    return np.frompyfunc(Decimal.from_float, 1, 1)(np.asarray(values, float))


def _as_row(chances: Floats, state: int) -> Row:
    targets = np.flatnonzero(chances).tolist()
    return {target: Decimal.from_float(chances[target]) for target in targets if target != state}
