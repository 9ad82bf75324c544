"""Two exact ways to a small day's best roster: list every roster, or every set of loads."""

import numpy as np

from .._problem import Floats, Ints, is_fair, spending_limits
from .running import helper, kernel


def all_rosters(costs: Floats, budgets: Floats, max_gap: float, most: int) -> np.ndarray | None:
    """A row for each that keeps the rules, in dictionary order; None if over ``most`` might."""
    n_arms, n_workers = costs.shape
    room = min(most, (n_workers + 1) ** n_arms)
    rosters = np.empty((room, n_arms), np.int32)
    extremes = np.empty((room, 2))
    count = _list_affordable(costs.copy(), spending_limits(budgets), rosters, extremes)
    if count > room:
        return None
    return rosters[:count][is_fair(extremes[:count], max_gap)]


def best_listed(rosters: np.ndarray, gains: Floats) -> Ints:
    """The row with the best total gain. Among equals, the first."""
    worth = np.column_stack([np.zeros(len(gains)), gains])
    totals = sum(worth[arm].take(rosters[:, arm]) for arm in range(len(gains)))
    return rosters[np.argmax(totals)].astype(np.int64)


@kernel(lambda costs, limits, rosters, extremes: 4 * rosters.size, seconds_to_compile=1)
def _list_affordable(costs: Floats, limits: Floats, rosters: np.ndarray, extremes: Floats) -> int:
    """Count like an odometer, until there is no more room. Note each one's least and most load."""
    n_arms, n_workers = costs.shape
    roster = np.zeros(n_arms, np.int32)
    loads = np.zeros((n_arms + 1, n_workers))  # row i: the loads from the first i arms
    for count in range(len(rosters)):
        for arm in range(n_arms):
            rosters[count, arm] = roster[arm]
        extremes[count] = loads[n_arms].min(), loads[n_arms].max()
        arm = _advance(roster, costs, limits, loads)
        if arm < 0:
            return count + 1
        worker = roster[arm] - 1
        for later in range(arm + 1, n_arms + 1):
            for other in range(n_workers):
                loads[later, other] = loads[arm, other]
            loads[later, worker] += costs[arm, worker]
    return len(rosters) + 1


@helper
def _advance(roster: np.ndarray, costs: Floats, limits: Floats, loads: Floats) -> int:
    """Turn the last wheel that has an affordable job left, and clear those after it. -1 if none."""
    for arm in range(len(roster) - 1, -1, -1):
        for worker in range(roster[arm], len(limits)):
            cost = costs[arm, worker]
            if cost < np.inf and loads[arm, worker] + cost <= limits[worker]:
                roster[arm] = worker + 1
                return arm
        roster[arm] = 0
    return -1


class LoadTable:
    """Gains in, actions out, by dynamic programming. Costs and budgets are whole numbers."""

    def __init__(self, costs: Ints, budgets: Ints, max_gap: float) -> None:
        self._costs, self._sizes = costs, budgets + 1
        # A cell of the flat table is a vector of loads; worker j's axis has this stride.
        self._strides = np.cumprod(self._sizes) // self._sizes
        loads = np.arange(self._sizes.prod()) // self._strides[:, None] % self._sizes[:, None]
        self._fair_cells = np.flatnonzero(is_fair(loads.T, max_gap))

    def __call__(self, gains: Floats) -> Ints:
        return _fill_and_trace(gains, self._costs, self._sizes, self._strides, self._fair_cells)


@kernel(lambda gains, costs, sizes, *_: gains.size * sizes.prod(), seconds_to_compile=1)
def _fill_and_trace(
    gains: Floats, costs: Ints, sizes: Ints, strides: Ints, fair_cells: Ints
) -> Ints:
    n_arms, n_workers = gains.shape
    # best[i, cell]: the most that the first i arms gain while making exactly those loads.
    best = np.empty((n_arms + 1, strides[-1] * sizes[-1]))
    best[0] = -np.inf
    best[0, 0] = 0.0
    for arm in range(n_arms):
        _add_arm(best[arm + 1], best[arm], gains[arm], costs[arm], sizes, strides)

    cell = 0
    for candidate in fair_cells:
        if best[n_arms, candidate] > best[n_arms, cell]:
            cell = candidate
    actions = np.zeros(n_arms, np.int64)
    for arm in range(n_arms - 1, -1, -1):
        if best[arm, cell] == best[arm + 1, cell]:
            continue
        for worker in range(n_workers - 1, -1, -1):
            earlier = cell - costs[arm, worker] * strides[worker]
            fits = costs[arm, worker] <= cell // strides[worker] % sizes[worker]
            if fits and best[arm, earlier] + gains[arm, worker] == best[arm + 1, cell]:
                actions[arm] = worker + 1
                cell = earlier
                break
    return actions


@helper
def _add_arm(
    after: Floats, before: Floats, gains: Floats, costs: Ints, sizes: Ints, strides: Ints
) -> None:
    for cell in range(len(before)):
        after[cell] = before[cell]
    for worker, gain in enumerate(gains):
        if gain == -np.inf or costs[worker] >= sizes[worker]:
            continue
        # Within a block only this worker's load and faster axes vary, so it cannot overflow.
        block = strides[worker] * sizes[worker]
        # Unsigned positions need no test for wrapping round, which lets the loop use SIMD.
        shift = np.uint64(costs[worker] * strides[worker])
        for first in range(0, len(before), block):
            for cell in range(np.uint64(first), np.uint64(first + block) - shift):
                after[cell + shift] = max(after[cell + shift], before[cell] + gain)
