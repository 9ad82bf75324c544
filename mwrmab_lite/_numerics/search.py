"""The best allocation for any costs and size, to a tolerance.

Letting jobs be split gives a linear program, and so an upper bound and a price for each worker.
Packing the workers at those prices gives an allocation, which on a large problem is nearly
always within the tolerance of the bound. If it is not, HiGHS's branch and bound starts from it.
"""

import highspy
import numpy as np
import scipy.sparse

from .._problem import Bools, Floats, Ints, is_fair, loads_of, spending_limits, warn
from .highs import accepted, maximise, run, set_options, solve_linear
from .running import kernel

# Limits count work, not seconds, so that a result never depends on the machine's speed.
_NODES_IF_EXACT = 100_000
_NODES_OTHERWISE = 500
_JOBS_OTHERWISE = 1500
_MOST_ANSWERS = 20
# HiGHS's own slack, on numbers of about 1. A tolerance below it asks for the very best.
_SLACK = 1e-6
# Its pruning has the same slack, which gains on this scale make small beside the total.
_MIP_SCALE = 1024.0
# With the largest gain 1, a total this near a linear program's bound has reached it.
_REACHED = 1e-8
# A knapsack tells this many loads apart, which wastes a thousandth of a budget at most.
_BUCKETS = 1024
_ANSWERED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit


class Search:
    """Gains in, actions out. Warns, once, if it cannot prove the tolerance."""

    def __init__(self, costs: Floats, budgets: Floats, max_gap: float, tolerance: float) -> None:
        self._costs, self._budgets, self._max_gap = costs, budgets, max_gap
        self._tolerance, self._warned = tolerance, False
        finite = costs[np.isfinite(costs)]
        self._cost_unit = float(np.median(finite))
        self._whole = not (finite % 1).any()

    def __call__(self, gains: Floats) -> Ints:
        gains = gains / gains.max()  # HiGHS's tolerances are absolute
        jobs = gains > -np.inf
        solver = self._program(gains, jobs)
        set_options(solver, presolve="off")  # it takes longer than the solve
        split = solve_linear(solver)
        bound = solver.getObjectiveValue()
        prices = np.reshape(split.row_dual[len(gains) :], (2, -1)).sum(axis=0) / self._cost_unit
        loads = np.array(split.row_value[len(gains) :][: len(prices)]) * self._cost_unit
        actions = self._pack(gains, prices, loads, bound)
        if not self._is_close(_total(gains, actions), bound):
            # With a job forced in, the bound falls by its reduced cost. Most jobs cannot help.
            ceilings = bound + np.minimum(split.col_dual[:-1], 0.0)
            jobs[jobs.copy()] = ~self._is_close(_total(gains, actions), ceilings)
            jobs |= as_mask(actions, gains)
            if self._tolerance <= _SLACK or jobs.sum() <= _JOBS_OTHERWISE:
                actions, bound = self._branch(gains, jobs, actions, bound)
        if not self._is_close(_total(gains, actions), bound) and not self._warned:
            self._warned = True
            warn(
                "the search for the best allocation reached its limit. The result keeps the "
                f"rules, but may be up to {1 - _total(gains, actions) / bound:.2%} short of the "
                "best. Rounder costs or a wider max_gap make the search easier."
            )
        return actions

    def _is_close(self, total: float, bound: float | Floats) -> Bools:
        return np.greater_equal(total + _REACHED, (1 - self._tolerance) * bound)

    def _keeps_rules(self, actions: Ints) -> bool:
        loads = loads_of(actions, self._costs)
        return bool((loads <= spending_limits(self._budgets)).all() & is_fair(loads, self._max_gap))

    def _pack(self, gains: Floats, prices: Floats, split_loads: Floats, bound: float) -> Ints:
        """Fair loads lie between some floor and the floor plus the gap. Try ever lower floors."""
        best, drop = np.zeros(len(gains), np.int64), 0.0
        while True:
            floor = max(split_loads.max() - self._max_gap - drop * self._cost_unit, 0.0)
            floor = np.floor(floor + _SLACK) if self._whole else floor
            ceilings = spending_limits(np.minimum(self._budgets, floor + self._max_gap))
            actions = _pack_workers(gains, self._costs, prices, floor, ceilings, self._whole)
            if _total(gains, actions) > _total(gains, best) and self._keeps_rules(actions):
                best = actions
            # Far below the program's loads, the first fair allocation will have to do.
            if floor == 0 or self._is_close(_total(gains, best), bound) or drop >= 8 and best.any():
                return best
            drop = max(2 * drop, 0.25)

    def _branch(self, gains: Floats, jobs: Bools, best: Ints, bound: float) -> tuple[Ints, float]:
        """HiGHS allows itself more slack than our rules do. Forbid each answer that uses it."""
        solver = self._program(gains, jobs)
        columns = np.arange(jobs.sum(), dtype=np.int32)
        whole = np.full(len(columns), highspy.HighsVarType.kInteger)
        accepted(solver.changeColsIntegrality(len(columns), columns, whole))
        accepted(solver.changeColsCost(len(columns), columns, gains[jobs] * _MIP_SCALE))
        nodes = _NODES_OTHERWISE if self._tolerance > _SLACK else _NODES_IF_EXACT
        set_options(solver, mip_rel_gap=self._tolerance, mip_max_nodes=nodes)
        for _ in range(_MOST_ANSWERS):
            solver.setSolution(len(columns), columns, as_mask(best, gains)[jobs].astype(float))
            run(solver, long=True)
            if solver.getModelStatus() not in _ANSWERED or not solver.getSolution().value_valid:
                break
            taken = np.zeros_like(jobs)
            taken[jobs] = np.array(solver.getSolution().col_value[:-1]) > 0.5
            actions = np.where(taken.any(axis=1), taken.argmax(axis=1) + 1, 0)
            bound = min(bound, solver.getInfo().mip_dual_bound / _MIP_SCALE)
            if self._keeps_rules(actions):
                return max(best, actions, key=lambda each: _total(gains, each)), bound
            signs, most = self._cut(actions, taken)
            accepted(solver.addRow(-np.inf, most, len(columns), columns, signs[jobs]))
        return best, bound

    def _cut(self, actions: Ints, taken: Bools) -> tuple[Floats, float]:
        """A row ``signs @ x <= most`` that these unlawful actions break, and no lawful ones do."""
        loads = loads_of(actions, self._costs)
        signs = np.zeros(taken.shape)
        over = loads > spending_limits(self._budgets)
        heavy = over.argmax() if over.any() else loads.argmax()
        own = taken[:, heavy]
        costs = self._costs[:, heavy]
        if over.any():
            # As many jobs again break the budget, from these and all that cost at least so much.
            limit = spending_limits(self._budgets)[heavy]
            sets = (own | (costs >= least) for least in np.unique(costs))
            broken = (jobs for jobs in sets if np.sort(costs[jobs])[: own.sum()].sum() > limit)
            signs[:, heavy] = next(broken, own)
        else:
            signs[:, heavy], signs[:, loads.argmin()] = own, taken[:, loads.argmin()] - 1.0
        return signs, own.sum() - 1.0

    def _program(self, gains: Floats, jobs: Bools) -> highspy.Highs:
        """Unknowns: a share of each job, then the floor. Rows: arms, budgets, fairness."""
        (n_arms, n_workers), (arms, workers) = gains.shape, np.nonzero(jobs)
        columns = np.arange(len(arms))
        free = np.full(n_workers, np.inf)
        served = scipy.sparse.coo_array((np.ones(len(arms)), (arms, columns)), (n_arms, len(arms)))
        costs = self._costs[jobs] / self._cost_unit
        loads = scipy.sparse.coo_array((costs, (workers, columns)), (n_workers, len(arms)))
        limits = np.append(self._budgets, np.full(n_workers, self._max_gap)) / self._cost_unit
        return maximise(
            np.append(gains[jobs], 0.0),
            scipy.sparse.block_array(
                [[served, None], [loads, None], [loads, -np.ones((n_workers, 1))]]
            ),
            np.concatenate([np.full(n_arms, -np.inf), -free, np.zeros(n_workers)]),
            np.append(np.ones(n_arms), limits),
            np.append(np.ones(len(arms)), np.inf),
        )


def as_mask(actions: Ints, gains: Floats) -> Bools:
    """Which jobs, as (N, M), are taken."""
    return actions[:, None] == np.arange(1, gains.shape[1] + 1)


def _total(gains: Floats, actions: Ints) -> float:
    return float(gains[as_mask(actions, gains)].sum())


def _pack_workers(
    gains: Floats, costs: Floats, prices: Floats, floor: float, ceilings: Floats, whole: bool
) -> Ints:
    """Aim each load between ``floor`` and its ceiling, for ``gains`` of at most 1.

    The ceilings always hold, but a worker may be left short of the floor.
    """
    arms = np.arange(len(gains))
    actions = np.zeros(len(gains), np.int64)

    def fill(worker: int, offered: Bools, given_up: Floats) -> None:
        jobs = np.flatnonzero(offered & (gains[:, worker] > -np.inf))
        ceiling = ceilings[worker]
        if len(jobs) and ceiling > 0:
            worth = gains[jobs, worker] - given_up[jobs]
            width = max(ceiling / _BUCKETS, 1.0 if whole else 0.0)
            taken = _knapsack(
                worth, costs[jobs, worker], prices[worker], float(floor), ceiling, width
            )
            actions[actions == worker + 1] = 0
            actions[jobs[taken]] = worker + 1

    profits = gains - prices * np.where(np.isfinite(costs), costs, 0.0)
    for worker in range(len(prices)):
        # Taking an arm denies it to the workers who are still to pack.
        fill(worker, actions == 0, profits[:, worker + 1 :].max(axis=1, initial=0.0))

    # If the arms ran out, a worker who is short takes some from the others: as few as will do,
    # and for choice those that leave their owner above the floor.
    for _ in prices:
        loads = loads_of(actions, costs)
        worker = int(loads.argmin())
        owners = actions - 1
        if loads[worker] >= floor:
            break
        given_up = np.maximum(gains[arms, owners], gains[:, worker]) + _SLACK
        given_up += loads[owners] - costs[arms, owners] < floor
        fill(worker, arms >= 0, np.where(np.isin(actions, [0, worker + 1]), 0.0, given_up))
    return actions


@kernel(lambda worth, *_: len(worth) * _BUCKETS, seconds_to_compile=1)
def _knapsack(
    worth: Floats, costs: Floats, price: float, floor: float, ceiling: float, width: float
) -> np.ndarray:
    """Dynamic programming that keeps one set of jobs for each bucket of loads.

    A set keeps its exact load, so the ceiling holds. Within a bucket, the price settles whether
    more worth makes up for more load.
    """
    n_buckets = int(ceiling / width) + 1
    totals = np.full(n_buckets, -np.inf)
    loads = np.zeros(n_buckets)
    totals[0] = 0.0
    came_from = np.full((len(worth), n_buckets), -1, np.int16)
    for job in range(len(worth)):
        for bucket in range(n_buckets - 1, -1, -1):  # downwards, so that no job is added twice
            total = totals[bucket] + worth[job]
            load = loads[bucket] + costs[job]
            if total > -np.inf and load <= ceiling:
                target = int(load / width)
                if total - price * load > totals[target] - price * loads[target]:
                    totals[target], loads[target], came_from[job, target] = total, load, bucket

    best = 0
    for bucket in range(n_buckets):
        if totals[bucket] > -np.inf and (loads[best] < floor or totals[bucket] > totals[best]):
            best = bucket
    taken = np.zeros(len(worth), np.bool_)
    for job in range(len(worth) - 1, -1, -1):
        if came_from[job, best] >= 0:
            taken[job], best = True, came_from[job, best]
    return taken
