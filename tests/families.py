"""Random problems unlike the paper's domains."""

import numpy as np

import mwrmab_lite as mw

COSTS = {
    "equal": lambda rng, shape: np.full(shape, 2.5),
    "whole": lambda rng, shape: rng.integers(1, 6, shape).astype(float),
    "tenths": lambda rng, shape: rng.integers(5, 50, shape) / 10,
    "real": lambda rng, shape: rng.uniform(0.5, 5, shape),
}


def draw_rules(rng, n_arms, n_workers, kind):
    """Costs with some jobs barred, unequal budgets, and a gap that is often tight."""
    costs = COSTS[kind](rng, (n_arms, n_workers))
    costs[rng.random(costs.shape) < 0.1] = np.inf
    budgets = rng.uniform(0.3, 1, n_workers) * 4 * n_arms / n_workers
    return costs, budgets, rng.choice([0, 0.5, 1, 2.5, 5])


def draw_problem(seed, n_arms=3, n_workers=2, n_states=3, kind="real", discount=0.95):
    """A visit may do harm, and the reward depends on who goes."""
    rng = np.random.default_rng(seed)
    moves = rng.dirichlet(np.ones(n_states), (n_arms, n_workers + 1, n_states))
    rewards = rng.random((n_arms, 1, n_states)) + 0.1 * rng.random(moves.shape[:3])
    return mw.Problem(moves, rewards, *draw_rules(rng, n_arms, n_workers, kind), discount)


def _normalised(weights):
    return weights / weights.sum(axis=-1, keepdims=True)


def _certain(rng, shape):
    return np.eye(shape[-1])[rng.integers(shape[-1], size=shape[:-1])]


def _sparse(rng, shape):
    return _normalised(_certain(rng, shape) + rng.random(shape) * (rng.random(shape) < 0.3))


def _rare(rng, shape):
    rare = 10.0 ** rng.uniform(-12, 0, shape) * (rng.random(shape) < 0.5)
    return _normalised(_certain(rng, shape) + rare)


def _split(rng, shape, within, across):
    """Moves within the odd and the even states have one weight, and moves between them another."""
    parity = np.arange(shape[-1]) % 2
    return _normalised(rng.random(shape) * np.where(parity == parity[:, None], within, across))


HARD_MOVES = {
    "mixing": lambda rng, shape: _normalised(rng.random(shape)),
    "sparse": _sparse,
    "deterministic": _certain,
    "rare moves": _rare,
    "periodic": lambda rng, shape: _split(rng, shape, 0, 1),
    "nearly reducible": lambda rng, shape: _split(rng, shape, 1, 10.0 ** rng.uniform(-12, -4)),
    "sticky": lambda rng, shape: _normalised(
        np.eye(shape[-1]) + rng.random(shape) * 10.0 ** rng.uniform(-12, -4)
    ),
}
HARD_REWARDS = {
    "plain": lambda rng, shape: rng.random(shape),
    "ties": lambda rng, shape: rng.integers(3, size=shape[::2]),
    "wide": lambda rng, shape: rng.choice([-1, 1], shape) * 10.0 ** rng.uniform(0, 12, shape),
    "steep": lambda rng, shape: -(10.0 ** rng.uniform(0, 12, shape[::2])),
    "penalty": lambda rng, shape: rng.random(shape) - 1e12 * (rng.random(shape) < 0.15),
}


def draw_hard_problem(rng, moves, rewards, discount, n_arms=2, n_workers=1, n_states=3):
    shape = n_arms, n_workers + 1, n_states
    chances, pay = HARD_MOVES[moves](rng, (*shape, n_states)), HARD_REWARDS[rewards](rng, shape)
    return mw.Problem(chances, pay, 1, 1, discount=discount)


def ages(costs_of_age, cap, discount):
    """Sensors whose news grows a step older unless they are polled. One poll a step."""
    age = np.arange(cap)
    polled = np.eye(cap)[0 * age]
    moves = [[np.eye(cap)[np.minimum(age + 1, cap - 1)], polled]] * len(costs_of_age)
    return mw.Problem(moves, [-cost(age + 1.0) for cost in costs_of_age], 1, 1, discount=discount)


def ladder(up, down):
    """A chain that moves one rung at a time, with these chances from each rung."""
    chain = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    return chain + np.diag(1 - chain.sum(axis=1))


def queue(size, discount):
    """Work arrives with chance 0.3, and leaves with chance 0.5 if served. Waiting costs 1 a job."""
    chains = [ladder(np.full(size, 0.3), np.full(size, service)) for service in (0.0, 0.5)]
    return mw.Problem([chains], -np.arange(size), 1, 1, discount=discount)


def two_wells(size):
    """A chain that seldom crosses its middle. Detailed balance gives the paying half 0.99."""
    upper = np.arange(size) >= size // 2
    chain = ladder(np.where(upper, 0.495, 0.005), np.where(upper, 0.005, 0.495))
    return mw.Problem([[chain, chain]], upper * 1.0, 1, 1)


def beliefs(arrive, stay, days, discount):
    """A hidden two-state area: what the last look saw, and how many days ago."""
    long_run, state = arrive / (1 - stay + arrive), np.arange(2 * days)
    fading = (stay - arrive) ** np.arange(days)
    belief = (long_run + np.outer([arrive - long_run, stay - long_run], fading)).ravel()
    moves = np.zeros((2, 2 * days, 2 * days))
    moves[0, state, np.where(state % days == days - 1, state, state + 1)] = 1
    moves[1, :, 0], moves[1, :, days] = 1 - belief, belief
    return mw.Problem([moves], [[0 * belief, belief]], 1, 1, discount=discount)
