"""The linear program of `relaxation`, written out whole for HiGHS."""

import numpy as np
import scipy.sparse

from .._problem import Floats, Problem
from .highs import accepted, maximise, set_options, solve_linear

# The whole program is quicker up to about this many possible moves.
_MOST_MOVES = 20_000
# HiGHS's tolerances, near 1e-7, would let it ignore a cost this many times below the largest,
_WIDEST_COSTS = 1e4
# or a flow this small, which it meets only if the discount is above the next.
_LEAST_FLOW = 1e-7
_SAFE_DISCOUNT = 0.999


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
        n_arms, _, n_states = self._shape = problem.rewards.shape
        self._discount = discount
        usable = np.column_stack([np.ones(n_arms, bool), np.isfinite(problem.costs)])
        costs = np.where(usable[:, 1:], problem.costs, 0.0)
        # HiGHS's tolerances are absolute, so it sees rewards and costs of about 1.
        rewards = problem.rewards - problem.rewards[:, :1, :1]
        reward_unit = np.abs(rewards[usable]).max() or 1.0
        self._charge_unit = reward_unit / cost_unit

        inflow = self._inflow(np.zeros((n_arms, n_states)))
        self._flow_rows = np.arange(len(inflow), dtype=np.int32)
        lower, upper = worker_rows(problem.budgets, gap, cost_unit)
        self._solver = maximise(
            np.append((rewards * usable[:, :, None]).ravel() / reward_unit, 0.0),
            _whole_matrix(problem.transitions, discount, costs / cost_unit),
            np.append(inflow, lower),
            np.append(inflow, upper),
            np.append(np.repeat(np.where(usable, np.inf, 0.0), n_states), np.inf),
        )
        set_options(self._solver, presolve="off")  # here it costs more than it saves

    def solve(self, start: Floats) -> Floats | None:
        """The charges, to be checked; None if HiGHS finds none."""
        inflow = self._inflow(start)
        set_bounds = self._solver.changeRowsBounds  # type: ignore[attr-defined]  # not in its stubs
        accepted(set_bounds(len(inflow), self._flow_rows, inflow, inflow))
        try:
            solution = solve_linear(self._solver)
        except RuntimeError:
            return None
        on_loads, on_gaps = np.reshape(solution.row_dual[len(inflow) :], (2, -1))
        return (on_loads + on_gaps) * self._charge_unit

    def shares(self) -> Floats:
        """The last solution's shares of time."""
        return np.reshape(self._solver.getSolution().col_value[:-1], self._shape)

    def _inflow(self, start: Floats) -> Floats:
        inflow = (1 - self._discount) * start
        inflow[:, 0] = 1.0
        return inflow.ravel()


def _whole_matrix(moves: Floats, discount: float, costs: Floats) -> scipy.sparse.csc_array:
    """Rows: each arm's flows, each worker's load, and each load less the floor."""
    n_arms, n_actions, n_states, _ = moves.shape
    n_workers = n_actions - 1
    n_flows = n_arms * n_states
    n_shares = n_arms * n_actions * n_states
    # A share's column has an entry for each state of its arm, and then its worker's two.
    entries = np.zeros((n_arms, n_actions, n_states, n_states + 2))
    rows = np.zeros(entries.shape, np.int32)
    # Flow out of a state less flow into it. The rows of an arm add up to "shares sum to 1",
    # which takes state 0's row: the same program, and still determined at discount 1.
    entries[..., :n_states] = np.eye(n_states) - discount * moves
    entries[..., 0] = 1.0
    rows[..., :n_states] = np.arange(n_flows).reshape(n_arms, 1, 1, n_states)
    entries[:, 1:, :, n_states:] = costs[:, :, None, None]
    load_rows = n_flows + np.arange(n_workers)
    floor_rows = load_rows + n_workers
    rows[:, 1:, :, -2] = load_rows[:, None]
    rows[:, 1:, :, -1] = floor_rows[:, None]

    kept = entries != 0
    ends = np.cumsum(kept.sum(axis=3))
    # The last column is the floor's.
    values = np.append(entries[kept], -np.ones(n_workers))
    places = np.append(rows[kept], floor_rows)
    starts = np.concatenate([[0], ends, [len(values)]])
    shape = n_flows + 2 * n_workers, n_shares + 1
    return scipy.sparse.csc_array((values, places, starts), shape)


def worker_rows(budgets: Floats, gap: float, units: Floats | float) -> tuple[Floats, Floats]:
    """The lower and the upper limits on each load, and then on each load less the floor."""
    lower = np.repeat([-np.inf, 0.0 if gap < np.inf else -np.inf], len(budgets))
    upper = np.array([budgets, np.full(len(budgets), gap)]) / units
    return lower, upper.ravel()
