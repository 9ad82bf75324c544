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

# The limit counts work, not seconds, so that a result never depends on the machine's speed. This
# much takes about ten seconds, from 60 jobs to 12,000.
_MOST_WORK = 10_000
# With more jobs than this, HiGHS would spend most of that before it first reported.
_MOST_JOBS = 15_000
# Costs with more units than this are worth rounding, and more workers than this worth splitting.
_FINE_COSTS = 30
_MANY_WORKERS = 10
_MOST_ANSWERS = 20
# HiGHS's own slack, on numbers of about 1.
_SLACK = 1e-6
# Its pruning has the same slack, which gains on this scale make small beside the total.
_MIP_SCALE = 1024.0
# With the largest gain 1, a total this near a linear program's bound has reached it.
_REACHED = 1e-8
# A knapsack tells this many loads apart, which wastes a thousandth of a budget at most.
_BUCKETS = 1024
_ANSWERED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInterrupt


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
        solver = self._program(gains, jobs, self._cost_unit)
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
            if jobs.sum() <= _MOST_JOBS:
                actions, bound = self._branch(gains, jobs, actions, bound)
        if not self._is_close(_total(gains, actions), bound) and not self._warned:
            self._warned = True
            warn(
                "the search for the best allocation reached its limit. The result keeps the "
                f"rules, but may be up to {1 - _total(gains, actions) / bound:.2%} short of the "
                f"best. {self._advice()}"
            )
        return actions

    def _advice(self) -> str:
        costs = self._costs[np.isfinite(self._costs)]
        if self._max_gap < costs.max():
            first = "Widen max_gap, which is less than the dearest job's cost"
        elif len(self._budgets) > _MANY_WORKERS:
            first = "Plan for the workers in smaller teams"
        else:
            first = "Call optimal_allocation with a larger tolerance"
        can_round = not self._whole or costs.max() > _FINE_COSTS
        return first + (", or round the costs to a coarser unit." if can_round else ".")

    def _is_close(self, total: float, bound: float | Floats) -> Bools:
        return np.greater_equal(total + _REACHED, (1 - self._tolerance) * bound)

    def _keeps_rules(self, actions: Ints) -> bool:
        loads = loads_of(actions, self._costs)
        return bool((loads <= spending_limits(self._budgets)).all() & is_fair(loads, self._max_gap))

    def _pack(self, gains: Floats, prices: Floats, split_loads: Floats, bound: float) -> Ints:
        """Fair loads lie between some floor and the floor plus the gap. Try ever lower floors."""
        best = np.zeros(len(gains), np.int64)
        drop = 0.0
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
        # Where it can see that loads are whole numbers, HiGHS's cuts are far stronger.
        is_whole = self._whole and self._cost_unit < 1 / _SLACK
        solver = self._program(gains, jobs, 1.0 if is_whole else self._cost_unit)
        columns = np.arange(jobs.sum(), dtype=np.int32)
        integers = np.arange(len(columns) + is_whole, dtype=np.int32)  # with the floor, if whole
        kinds = np.full(len(integers), highspy.HighsVarType.kInteger)
        accepted(solver.changeColsIntegrality(len(integers), integers, kinds))
        accepted(solver.changeColsCost(len(columns), columns, gains[jobs] * _MIP_SCALE))
        set_options(solver, mip_rel_gap=self._tolerance)
        work = _Work(len(columns))
        for _ in range(_MOST_ANSWERS):
            solver.setSolution(len(columns), columns, as_mask(best, gains)[jobs].astype(float))
            run(solver, long=True, is_enough=work.report)
            if solver.getModelStatus() not in _ANSWERED or not solver.getSolution().value_valid:
                break
            taken = np.zeros_like(jobs)
            taken[jobs] = np.array(solver.getSolution().col_value[:-1]) > 0.5
            actions = np.where(taken.any(axis=1), taken.argmax(axis=1) + 1, 0)
            bound = min(bound, solver.getInfo().mip_dual_bound / _MIP_SCALE)
            if self._keeps_rules(actions):
                return max(best, actions, key=lambda each: _total(gains, each)), bound
            if work.done > _MOST_WORK:
                break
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
            signs[:, heavy] = own
            signs[:, loads.argmin()] = taken[:, loads.argmin()] - 1.0
        return signs, own.sum() - 1.0

    def _program(self, gains: Floats, jobs: Bools, unit: float) -> highspy.Highs:
        """Unknowns: a share of each job, then the floor. Rows: arms, budgets, fairness."""
        n_arms, n_workers = gains.shape
        arms, workers = np.nonzero(jobs)
        columns = np.arange(len(arms))
        free = np.full(n_workers, np.inf)
        served = scipy.sparse.coo_array((np.ones(len(arms)), (arms, columns)), (n_arms, len(arms)))
        costs = self._costs[jobs] / unit
        loads = scipy.sparse.coo_array((costs, (workers, columns)), (n_workers, len(arms)))
        limits = np.append(self._budgets, np.full(n_workers, self._max_gap)) / unit
        return maximise(
            np.append(gains[jobs], 0.0),
            scipy.sparse.block_array(
                [[served, None], [loads, None], [loads, -np.ones((n_workers, 1))]]
            ),
            np.concatenate([np.full(n_arms, -np.inf), -free, np.zeros(n_workers)]),
            np.append(np.ones(n_arms), limits),
            np.append(np.ones(len(arms)), np.inf),
        )


class _Work:
    """A branch and bound's effort. HiGHS reports about once for each round of cuts or each dive.

    Measured, a report takes a millisecond times the root of the number of jobs. A node takes half
    that, or less in a program of under 1,200 jobs.
    """

    def __init__(self, n_jobs: int) -> None:
        self._of_a_report = n_jobs**0.5
        self._of_a_node = min(n_jobs / 70, self._of_a_report / 2)
        self._n_nodes = 0
        self.done = 0.0

    def report(self, n_nodes: int) -> bool:
        """Count the work up to this many nodes, and say whether that is enough."""
        self.done += self._of_a_report + self._of_a_node * max(n_nodes - self._n_nodes, 0)
        self._n_nodes = n_nodes
        return self.done > _MOST_WORK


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
            taken[job] = True
            best = came_from[job, best]
    return taken
