"""What the paper compares its method with: Random, Hawkins, OPT and OPT-fair.

Each makes a *rule* for a problem: a function from today's states (N,) to actions (N,).
`make_policy` finds them by name. All are built in chapter 7, and are the baselines of section 5
of Biswas and others (2023).
"""

from collections.abc import Callable

import numpy as np

from ._numerics.joint import SAFE_LEAK, JointProcess
from ._numerics.knapsack import Knapsack, policy_tolerance
from ._numerics.mornings import Mornings
from ._numerics.running import kernel
from ._problem import Floats, Ints, Problem, Seed, spending_limits
from ._stored import Stored

Rule = Callable[[Ints], Ints]

# When a range of prices is optimal, this much more budget picks its low end. Otherwise the answer
# would depend on the states that the solver saw before. It is well above the solver's tolerance.
_SLIVER = 1e-5


class RandomRule(Stored):
    """Visit the arms in random order; give each to nobody or a worker who can still afford it.

    If k workers have the budget left for an arm, each of its k + 1 actions has the chance::

        1 / (k + 1)

    The states play no part, so this is the floor that any planner should beat.

    Examples
    --------
    >>> park = mw.domains.constant_costs(4, budget=1, seed=0)
    >>> mw.make_policy("Random", park, seed=0)([0, 0, 0, 0])
    array([0, 0, 2, 1])
    """

    def __init__(self, problem: Problem, seed: Seed) -> None:
        self.problem = problem
        self._rng = np.random.default_rng(seed)
        self._limits = spending_limits(problem.budgets)

    def __call__(self, states: Ints) -> Ints:
        order = self._rng.permutation(len(states))
        draws = self._rng.random(len(states))
        return _deal(order, draws, self.problem.costs, self._limits)


@kernel(steps=lambda order, draws, costs, limits: 3 * costs.size)
def _deal(order: Ints, draws: Floats, costs: Floats, limits: Floats) -> Ints:
    actions = np.zeros(len(order), np.int64)
    loads = np.zeros(len(limits))
    options = np.zeros(len(limits) + 1, np.int64)
    for arm in order:
        n_options = 1  # nobody
        for worker in range(len(limits)):
            cost = costs[arm, worker]
            if cost < np.inf and loads[worker] + cost <= limits[worker]:
                options[n_options] = worker + 1
                n_options += 1
        action = options[int(draws[arm] * n_options)]
        actions[arm] = action
        if action:
            loads[action - 1] += costs[arm, action - 1]
    return actions


def hawkins(problem: Problem) -> Rule:
    """Price the workers from today's states, value the arms at those prices, solve a knapsack.

    With a charge λ_j on each unit of worker j's cost, and no budgets, each arm i can be solved
    alone for its value V_i. Every morning, in states s, the policy finds::

        1. the charges λ >= 0 that minimise   Σ_i V_i(s_i; λ) + Σ_j λ_j B_j / (1 - β)
        2. each job's gain over nobody,       Q_i(s_i, j) - Q_i(s_i, nobody),
           where Q_i(s, a) = R_i(s, a) + β Σ_t P_i(t | s, a) V_i(t; λ)
        3. the roster with the best total gain that keeps today's budgets.

    Step 1 is the dual of a linear program, in which the budgets hold only on average. The charges
    shape the future only: charging today's jobs too would leave budget unspent. Fairness plays
    no part. From Hawkins (2003), as the paper describes it.

    Examples
    --------
    >>> park = mw.domains.ordered_workers(4, seed=0)
    >>> mw.make_policy("Hawkins", park)([0, 0, 0, 0])
    array([2, 1, 1, 1])
    """
    roomier = problem.replace(budgets=problem.budgets * (1 + _SLIVER))
    mornings = Mornings(roomier)
    best_roster = Knapsack(problem.costs, problem.budgets, np.inf, policy_tolerance(problem.costs))
    arms = np.arange(problem.n_arms)

    def rule(states: Ints) -> Ints:
        charges = mornings.charges(states)
        gains = mornings.gains(charges)  # [arm, worker, state]
        return best_roster(gains[arms, :, states])

    return rule


def optimal(problem: Problem, fair: bool) -> Rule:
    """OPT and OPT-fair: the best policy of all, as a table with a roster for each joint state.

    Take all the arms together as one decision process. A state s lists every arm's state, and an
    action a is a roster that keeps the budgets; for OPT-fair it must be fair too. Then solve::

        V(s) = max_a  Σ_i R_i(s_i, a_i) + β Σ_t Π_i P_i(t_i | s_i, a_i) V(t)

    There are S^N states and up to (M + 1)^N rosters, so this is only for a handful of arms.
    The method is policy iteration, as in Puterman (2005).

    Examples
    --------
    >>> park = mw.domains.ordered_workers(4, seed=0)
    >>> mw.make_policy("OPT", park)([0, 0, 0, 0])
    array([2, 1, 1, 1])
    >>> mw.make_policy("OPT-fair", park)([0, 0, 0, 0])
    array([3, 1, 2, 1])
    """
    joint = JointProcess(problem, fair)
    policy, is_sure = _policy_iteration(joint, joint.leak)
    if not is_sure and not joint.mend_in_many_digits(policy):
        policy, _ = _policy_iteration(joint, max(joint.leak, SAFE_LEAK))
    table = joint.rosters[policy]
    place_values = joint.place_values
    return lambda states: table[states @ place_values].astype(np.int64)


def _policy_iteration(joint: JointProcess, leak: float) -> tuple[Ints, bool]:
    """The number of the best roster in each joint state, and whether floats are sure of it.

    The discount comes as a ``leak``, (1 - β) / β, which keeps its digits when β is near 1.
    """
    policy = np.zeros(len(joint.states), np.int64)  # roster 0: nobody works
    for _ in range(joint.most_rounds):
        values = joint.evaluate(policy, leak)
        greedy, is_better = joint.improve(values)
        if not is_better.any():
            return greedy, values.is_sure  # among equally good rosters, the first
        policy = np.where(is_better, greedy, policy)
    return policy, False
