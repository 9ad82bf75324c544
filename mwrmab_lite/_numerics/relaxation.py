"""The relaxed problem, in which budgets and fairness need hold only on average.

It is a linear program over x[arm, action, state], the share of time that an arm spends in a state
under an action. The duals of the workers' rows are their prices. There are two ways to solve it.

A small one is given to HiGHS whole, which is the quickest way to solve it again each morning.

In a large one, only the workers' rows tie the arms together. So each arm is solved alone at the
workers' prices, which gives a *plan* and an upper bound. HiGHS finds the best mix of the plans so
far, which gives a lower bound and new prices. This is column generation, and it ends when the two
bounds meet.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from .._problem import Floats, Ints, Problem, is_fair, require_problem, warn
from .highs import accepted, maximise, set_options, solve_linear
from .priced_arms import PricedArms, offsets
from .waiting import shows_progress

# Each group of arms mixes its own plans. More groups take fewer rounds, but each takes longer.
_GROUPS = 40
_MOST_ROUNDS = 1000

# The gap between the two bounds, as a share of the size of their terms. The mixing goes on until
# only rounding is left; the whole program must get as close as HiGHS can; and more than this
# would not leave six digits.
_ROUNDING = 1e-13
_SOLVED_WHOLE = 1e-9
_SOLVED = 1e-7

# The whole program is quicker up to about this many possible moves.
_MOST_MOVES = 20_000
# HiGHS's tolerances, near 1e-7, would let it ignore a cost this many times below the largest,
_WIDEST_COSTS = 1e4
# or a flow this small, which it meets only if the discount is above the next.
_LEAST_FLOW = 1e-7
_SAFE_DISCOUNT = 0.999

# For mixing plans: the tightest tolerances that HiGHS meets reliably, and the primal simplex.
_MIXING = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
    "presolve": "off",
    "simplex_strategy": 4,
}
# Those tolerances are absolute, so loads are scaled to be at most this many units,
_WIDEST_LOAD = 1e3
# and the unit of reward is this share of a group's, which leaves twelve digits.
_REWARD_UNIT = 1e-4
# HiGHS fails on a first objective that spans more than this, and takes 1e20 for infinity.
_WIDEST_OBJECTIVE = 1e9
_LARGEST_OBJECTIVE = 1e18


@shows_progress
def reward_bound(problem: Problem, fair: bool = False) -> float:
    """An upper bound on any policy's long-run reward per arm and step, from any start.

    It is the optimum of a linear program over the share of time that each arm spends in each
    state under each action, with the budgets kept on average. The discount plays no part.

    So it counts a job that is too dear for a day's budget, as if it could be done on a share of
    the days. For a tighter bound that still holds, give such jobs a cost of ``inf``.

    Parameters
    ----------
    fair : bool
        Also keep the average loads within ``max_gap``, which bounds every always-fair policy.
    """
    require_problem(problem)
    bound = Relaxation(problem, fair).solve().bound
    return float(bound / problem.n_arms + offsets(problem).mean())


class Plan(NamedTuple):
    """A policy (N, S) with its shares of time (N, S), and each group's reward and loads."""

    policy: Ints
    shares: Floats
    rewards: Floats
    loads: Floats


class Bound(NamedTuple):
    """An upper bound, the size of the terms in it, and the charges that gave it."""

    value: float
    size: float
    charges: Floats


class Solution(NamedTuple):
    """The optimum, each worker's price per unit of cost, and the shares of time (N, M+1, S).

    Under fairness a price can be negative: it pays to keep that worker busy.
    """

    bound: float
    charges: Floats
    shares: Floats


class Relaxation:
    """The relaxed problem, to be solved from any start. Shares are discounted by ``discount``."""

    def __init__(self, problem: Problem, fair: bool = False, discount: float = 1.0) -> None:
        self._problem = problem
        self.arms = PricedArms(problem, discount)
        self._gap = problem.max_gap if fair else np.inf
        self._costs = np.where(np.isfinite(problem.costs), problem.costs, 0.0)
        self._usual_cost = np.median(self._costs[self._costs > 0]) if self._costs.any() else 1.0
        most = np.minimum(problem.budgets, self._costs.sum(axis=0))
        self._most = np.minimum(most, most.min() + self._gap)
        self._groups = np.arange(problem.n_arms) * min(_GROUPS, problem.n_arms) // problem.n_arms
        self._firsts = np.flatnonzero(np.diff(self._groups, prepend=-1))
        self._any_start = np.zeros(self.arms.policy.shape) + np.eye(1, problem.n_states)
        self._last_charges = np.full(problem.n_workers, np.nan)
        self._whole = None
        if suits_whole_program(problem, discount):
            self._whole = WholeProgram(problem, self._gap, discount, self._usual_cost)

    def solve(self, start: Floats | None = None) -> Solution:
        """The solution if the arms start from the chances (N, S)."""
        start = self._any_start if start is None else start
        if self._whole and (found := self._whole.solve(start)):
            charges, shares = found
            bound = self._bound(self._plan(charges, start), charges)
            duality_gap = abs(bound.value - (shares * self.arms.rewards).sum())
            if duality_gap <= _SOLVED_WHOLE * bound.size:
                return Solution(bound.value, charges, shares)
        return self.mix_plans(start)

    def charges(self, start: Floats) -> Floats:
        """Only the charges. If there were hours to spare last time, no program may be needed."""
        if not self._last_charges.any():
            loads = self._plan(self._last_charges, start).loads.sum(axis=0)
            if (loads < self._problem.budgets).all() and is_fair(loads, self._gap):
                return self._last_charges
        self._last_charges = self.solve(start).charges
        return self._last_charges

    def mix_plans(self, start: Floats) -> Solution:
        """The same, always by column generation."""
        n_workers = self._problem.n_workers
        barred = np.where(self._most > 0, 0.0, np.inf)
        mix = _Mix(len(self._firsts), self._problem.budgets, self._gap, self._load_units())
        plans = [self._plan(np.full(n_workers, np.inf), start)]  # nobody works: always lawful
        mix.add(plans[0])
        charges = np.zeros(n_workers)
        earned = -np.inf
        best = Bound(np.inf, 0.0, charges)
        for _ in range(_MOST_ROUNDS):
            plans.append(self._plan(charges + barred, start))
            bound = self._bound(plans[-1], charges)
            # A bound of huge terms is rough. Among equals, the later has the better charges.
            if bound.value + _ROUNDING * bound.size <= best.value + 10 * _ROUNDING * best.size:
                best = bound
            is_new = mix.add(plans[-1])
            if earned > -np.inf and (not is_new or best.value - earned <= _ROUNDING * best.size):
                break
            earned, charges = mix.solve(best.size)
        if not (abs(best.value - earned) <= _SOLVED * best.size and mix.keeps_rules()):
            warn(
                "the relaxation could not be solved to six digits, because its rewards or costs "
                "span too many orders of magnitude. A bound from it holds, but may be loose."
            )
        shares = np.zeros(self.arms.rewards.shape)
        arms, states = np.indices(start.shape)
        for plan, weights in zip(plans, mix.weights(), strict=True):
            if weights.any():
                shares[arms, plan.policy, states] += weights[self._groups, None] * plan.shares
        return Solution(best.value, best.charges + barred, shares)

    def _plan(self, charges: Floats, start: Floats) -> Plan:
        shares = self.arms.shares(charges, start)
        policy = self.arms.policy
        n_arms, n_actions, n_states = self.arms.rewards.shape
        arms = np.arange(n_arms)[:, None]
        rewards = self.arms.rewards[arms, policy, np.arange(n_states)] * shares
        busy = np.bincount((arms * n_actions + policy).ravel(), shares.ravel(), n_arms * n_actions)
        loads = busy.reshape(n_arms, -1)[:, 1:] * self._costs
        return Plan(
            policy.astype(np.min_scalar_type(n_actions)),  # many plans are kept
            shares,
            np.add.reduceat(rewards, self._firsts).sum(axis=1),
            np.add.reduceat(loads, self._firsts),
        )

    def _bound(self, plan: Plan, charges: Floats) -> Bound:
        """The best plan's profit, plus the most that lawful loads could be billed."""
        floors = np.append(self._most - self._gap, [0, np.inf]).clip(0, self._most.min())[:, None]
        lawful = np.where(charges > 0, np.minimum(self._most, floors + self._gap), floors)
        loads = plan.loads.sum(axis=0)
        value = plan.rewards.sum() + ((lawful - loads) @ charges).max()
        return Bound(value, np.abs(plan.rewards).sum() + loads @ np.abs(charges), charges)

    def _load_units(self) -> Floats:
        widest = _WIDEST_LOAD * self._usual_cost * len(self._costs)
        units = np.minimum(self._most, widest) / len(self._firsts)
        return np.where(units > 0, units, self._usual_cost)


def suits_whole_program(problem: Problem, discount: float) -> bool:
    """Whether it is small, and has no cost or flow that HiGHS's tolerances would let it ignore."""
    moves = problem.transitions
    costs = problem.costs[np.isfinite(problem.costs)]
    if np.count_nonzero(moves) > _MOST_MOVES:
        return False
    if costs.max(initial=0) > _WIDEST_COSTS * costs.min(initial=np.inf):
        return False
    rarest = moves.min(axis=(1, 3), where=moves > 0, initial=1.0)
    return discount <= _SAFE_DISCOUNT or rarest.prod(axis=1).min() > _LEAST_FLOW


class WholeProgram:
    """The linear program, kept so that it can be solved again from another start.

    Its unknowns are the shares of time, and a last one, a floor under every worker's load.
    """

    def __init__(self, problem: Problem, gap: float, discount: float, cost_unit: float) -> None:
        n_arms, n_actions, n_states = self._shape = problem.rewards.shape
        n_workers, self._discount = problem.n_workers, discount
        usable = np.column_stack([np.ones(n_arms, bool), np.isfinite(problem.costs)])
        costs = np.where(usable[:, 1:], problem.costs, 0.0)
        # HiGHS's tolerances are absolute, so it sees rewards and costs of about 1.
        rewards = problem.rewards - problem.rewards[:, :1, :1]
        reward_unit = np.abs(rewards[usable]).max() or 1.0
        self._charge_unit = reward_unit / cost_unit

        # Flow out of a state less flow into it. The rows of an arm add up to "shares sum to 1",
        # which takes state 0's row: the same program, and still determined at discount 1.
        flow = np.eye(n_states) - discount * problem.transitions
        flow[..., 0] = 1.0
        arm, action, state, target = np.nonzero(flow)
        column = np.ravel_multi_index((arm, action, state), self._shape)
        balance = scipy.sparse.coo_array(
            (flow[arm, action, state, target], (arm * n_states + target, column)),
            shape=(n_arms * n_states, rewards.size),
        )
        inflow = self._inflow(np.zeros((n_arms, n_states)))
        self._flow_rows = np.arange(len(inflow), dtype=np.int32)
        loads = np.einsum("nm,ma,s->mnas", costs, np.eye(n_actions)[1:], np.ones(n_states))
        loads = scipy.sparse.coo_array(loads.reshape(n_workers, -1) / cost_unit)
        floor = -np.ones((n_workers, 1))
        lower, upper = _worker_rows(problem.budgets, gap, cost_unit)
        self._solver = maximise(
            np.append((rewards * usable[:, :, None]).ravel() / reward_unit, 0.0),
            scipy.sparse.block_array([[balance, None], [loads, None], [loads, floor]]),
            np.append(inflow, lower),
            np.append(inflow, upper),
            np.append(np.repeat(np.where(usable, np.inf, 0.0), n_states), np.inf),
        )

    def solve(self, start: Floats) -> tuple[Floats, Floats] | None:
        """The prices and the shares of time, to be checked; None if HiGHS finds none."""
        inflow = self._inflow(start)
        set_bounds = self._solver.changeRowsBounds  # type: ignore[attr-defined]  # not in its stubs
        accepted(set_bounds(len(inflow), self._flow_rows, inflow, inflow))
        try:
            solution = solve_linear(self._solver)
        except RuntimeError:
            return None
        duals = np.reshape(solution.row_dual[len(inflow) :], (2, -1))
        shares = np.reshape(solution.col_value[:-1], self._shape)
        return duals.sum(axis=0) * self._charge_unit, shares

    def _inflow(self, start: Floats) -> Floats:
        inflow = (1 - self._discount) * start
        inflow[:, 0] = 1.0
        return inflow.ravel()


def _worker_rows(budgets: Floats, gap: float, units: Floats | float) -> tuple[Floats, Floats]:
    """The lower and the upper limits on each load, and then on each load less the floor."""
    lower = np.repeat([-np.inf, 0.0 if gap < np.inf else -np.inf], len(budgets))
    upper = np.array([budgets, np.full(len(budgets), gap)]) / units
    return lower, upper.ravel()


class _Mix:
    """The best mix of plans. Unknowns: a floor under the loads, and a weight for each column.

    A column is one group's part of a plan. HiGHS's tolerances are absolute, so every row and
    column is scaled, and the rewards are measured from the last solution's, the *centres*.
    """

    def __init__(self, n_groups: int, budgets: Floats, gap: float, units: Floats) -> None:
        self._budgets, self._gap, self._units = budgets, gap, units
        fields = [("plan", int), ("group", int), ("scale", float), ("reward", float)]
        self._columns = np.zeros(0, [*fields, ("loads", float, units.shape)])
        self._seen: set[bytes] = set()
        self._centres: np.ndarray = np.zeros(n_groups)
        self._n_plans = 0
        floor = np.append(np.zeros(n_groups + len(units)), -units.min() / units)
        lower, upper = _worker_rows(budgets, gap, units)
        self._solver = maximise(
            np.zeros(1),
            scipy.sparse.csc_array(floor[:, None]),
            np.append(np.ones(n_groups), lower),
            np.append(np.ones(n_groups), upper),
            np.array([np.inf]),
        )
        set_options(self._solver, **_MIXING)

    def add(self, plan: Plan) -> bool:
        """Add the columns that are new, and say if there were any."""
        loads = plan.loads / self._units
        columns = np.zeros(len(loads), self._columns.dtype)
        columns["group"] = range(len(loads))
        columns["scale"] = 1 / np.maximum(loads.max(axis=1) / _WIDEST_LOAD, 1)
        columns["reward"] = plan.rewards
        columns["loads"] = plan.loads
        keys = [column.tobytes() for column in columns]
        new = [group for group, key in enumerate(keys) if key not in self._seen]
        self._seen.update(keys)
        columns["plan"] = self._n_plans
        self._columns = np.concatenate([self._columns, columns[new]])
        self._centres = self._centres if self._n_plans else plan.rewards
        self._n_plans += 1

        block = np.hstack([np.eye(len(loads)), loads, loads]) * columns["scale"][:, None]
        sparse = scipy.sparse.csr_array(block[new])
        zeros = np.zeros(len(new))
        entries = sparse.nnz, sparse.indptr[:-1], sparse.indices, sparse.data
        accepted(self._solver.addCols(len(new), zeros, zeros, zeros + np.inf, *entries))
        return bool(new)

    def solve(self, size: float) -> tuple[float, Floats]:
        """The mix's reward and the workers' prices. Rewards of about ``size`` are in question."""
        columns = self._columns
        numbers = np.arange(1, len(columns) + 1, dtype=np.int32)
        unit = np.inf
        while True:  # until a finer unit would add under two digits
            objective = (columns["reward"] - self._centres[columns["group"]]) * columns["scale"]
            finest = np.abs(objective[objective != 0]).min() if objective.any() else 1.0
            total = size + np.abs(self._centres).sum() or finest
            fitting = _REWARD_UNIT * total / len(self._centres)
            if fitting > unit / 100:
                break
            unit = max(fitting, objective.max() / _WIDEST_OBJECTIVE) if unit == np.inf else fitting
            largest = _LARGEST_OBJECTIVE * unit
            objective = objective.clip(-largest, largest) / unit
            accepted(self._solver.changeColsCost(len(numbers), numbers, objective))
            solution = solve_linear(self._solver, will_check=True)
            self._weights = np.maximum(solution.col_value[1:], 0.0) * columns["scale"]
            self._centres = np.bincount(columns["group"], self._weights * columns["reward"])
        self._mixed = columns
        duals = np.reshape(solution.row_dual[len(self._centres) :], (2, -1))
        return self._centres.sum(), duals.sum(axis=0) * unit / self._units

    def weights(self) -> Floats:
        """The last solution's weight on each plan in each group."""
        weights = np.zeros((self._n_plans, len(self._centres)))
        weights[self._mixed["plan"], self._mixed["group"]] = self._weights
        return weights

    def keeps_rules(self) -> bool:
        """As nearly as HiGHS can, which is less nearly than a day's roster must."""
        loads = self._weights @ self._mixed["loads"]
        slack = _SOLVED * np.maximum(loads, self._units / _WIDEST_LOAD)
        return (loads - slack <= np.minimum(self._budgets, (loads + slack).min() + self._gap)).all()
