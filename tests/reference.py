"""Slow, plain ways to the same answers, which share no code with the module."""

import functools
import itertools

import numpy as np
import scipy


def markovianbandit():
    with np.errstate():  # importing it changes NumPy's error mode
        import markovianbandit
    return markovianbandit


def q_values(moves, pay, discount):
    """Q[action, state] by policy iteration, less a constant. Discount 1 needs a unichain arm."""
    states = np.arange(moves.shape[-1])
    policy = pay.argmax(axis=0)
    while True:
        system = np.eye(len(states)) - discount * moves[policy, states]
        system[:, 0] = 1
        values = np.linalg.solve(system, pay[policy, states])
        values[0] = 0
        q = pay + discount * moves @ values
        better = q.max(axis=0) > q[policy, states] + 1e-13 * np.abs(q).max()
        if not better.any():
            return q
        policy = np.where(better, q.argmax(axis=0), policy)


def index_by_bisection(problem, arm, worker, state, charges):
    """`charges` is what each worker pays; inf keeps one away. Needs a single crossing."""
    bills = np.append(0.0, np.asarray(charges) * problem.costs[arm])
    actions = [a for a in range(len(bills)) if a != worker + 1 and bills[a] < np.inf]
    actions = [worker + 1, *actions]
    moves, rewards, bills = (
        x[actions] for x in (problem.transitions[arm], problem.rewards[arm], bills)
    )

    def is_best(bill):
        bills[0] = bill
        q = q_values(moves, rewards - bills[:, None], problem.discount)[:, state]
        return q[0] > q[1:].max()

    high = np.ptp(rewards) or 1.0
    while is_best(high) or not is_best(-high):
        high *= 2
    low = -high
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if is_best(middle) else (low, middle)
    return high / problem.costs[arm, worker]


def every(n_choices, n_arms):
    """All the joint states or joint actions, a row each."""
    return np.array(list(itertools.product(range(n_choices), repeat=n_arms)))


def loads(actions, costs):
    workers = np.arange(1, costs.shape[1] + 1)
    return np.where(np.asarray(actions)[..., None] == workers, costs, 0).sum(axis=-2)


def keeps_rules(actions, costs, budgets, max_gap=np.inf):
    spent = loads(actions, costs)
    allowed = np.isfinite(spent).all(axis=-1) & (spent <= np.multiply(budgets, 1 + 1e-10)).all(-1)
    spent = np.where(np.isfinite(spent), spent, 0)
    return allowed & (np.ptp(spent, axis=-1) <= max_gap + 1e-10 * spent.max(axis=-1))


def total_gain(actions, gains):
    return loads(actions, gains).sum(axis=-1)


def best_total_gain(gains, costs, budgets, max_gap):
    actions = every(gains.shape[1] + 1, len(gains))
    return total_gain(actions[keeps_rules(actions, costs, budgets, max_gap)], gains).max()


def joint_mdp(problem, max_gap):
    """The states, the allowed actions, R[state, action] and P[state, action, next state]."""
    arms = np.arange(problem.n_arms)
    states, actions = every(problem.n_states, len(arms)), every(problem.n_workers + 1, len(arms))
    actions = actions[keeps_rules(actions, problem.costs, problem.budgets, max_gap)]
    rewards = problem.rewards[arms, actions, states[:, None]].sum(axis=-1)
    moves = [functools.reduce(np.kron, problem.transitions[arms, each]) for each in actions]
    return states, actions, rewards, np.stack(moves, axis=1)


def reward_bound(problem, fair, method="highs"):
    """The relaxation as one linear program. The last unknown is a floor under the loads."""
    (n_arms, n_actions, n_states), sparse = problem.rewards.shape, scipy.sparse
    flows = (np.eye(n_states) - problem.transitions).reshape(n_arms, -1, n_states)
    flows[:, :, 0] = 1  # one balance follows from the others, and gives way to "shares sum to 1"
    balance = sparse.block_diag([flow.T for flow in flows], "csr")
    balance.resize(balance.shape[0], balance.shape[1] + 1)
    possible = np.isfinite(problem.costs)
    costs = np.where(possible, problem.costs, 0)
    spent = np.einsum("nm,ma,s->mnas", costs, np.eye(n_actions)[1:], np.ones(n_states))
    spent = np.pad(spent.reshape(problem.n_workers, -1), [(0, 0), (0, 1)])
    above = spent - np.eye(1, spent.shape[1], spent.shape[1] - 1)
    rows = [(spent, problem.budgets)]
    if fair:
        rows += [(above, np.full(len(above), problem.max_gap)), (-above, np.zeros(len(above)))]
    most = np.where(np.pad(possible, [(0, 0), (1, 0)], constant_values=True), np.inf, 0)
    result = scipy.optimize.linprog(
        np.append(-problem.rewards, 0),
        *map(np.concatenate, zip(*rows, strict=True)),
        balance,
        np.tile(np.eye(n_states)[0], n_arms),
        [(0, limit) for limit in np.append(most.repeat(n_states), np.inf)],
        method,
    )
    return -result.fun / n_arms


def balanced_allocation(indices, costs, budgets):
    """The paper's Algorithm 2 with its sets and lists, under the readings in book/departures.md."""
    n_arms, n_workers = indices.shape
    free, given = set(range(n_arms)), [[] for _ in range(n_workers)]
    lists = [
        sorted((i for i in free if costs[i, j] < np.inf), key=lambda i: (-indices[i, j], i))
        for j in range(n_workers)
    ]
    able = [j for j in range(n_workers) if lists[j]]
    turns = sorted(able, key=lambda j: (-indices[lists[j][0], j], lists[j][0], j))
    while any(free.intersection(each) for each in lists):
        for j in turns:
            spent = costs[given[j], j].sum()
            lists[j] = [i for i in lists[j] if i in free and spent + costs[i, j] <= budgets[j]]
            if lists[j]:
                given[j].append(lists[j][0])
                free.remove(lists[j][0])
    actions = np.zeros(n_arms, int)
    for j, arms in enumerate(given):
        actions[arms] = j + 1
    return actions
