"""The paper's experiments, the exact optima and Lookahead-fair."""

import warnings
from functools import partial

import numpy as np

import mwrmab_lite as mw
from mwrmab_lite.domains import constant_costs, ordered_workers, specialist

from .. import reference
from .timing import in_new_process, median, once, short

QUICK = ["CWI+BA", "PWI+BA", "CWI+GA", "Hawkins", "Random"]


def grid(epochs):
    for domain in (constant_costs, ordered_workers, specialist):
        for n_arms in (5, 10, 15):
            policies = QUICK + ["OPT", "OPT-fair"] * (n_arms == 5)
            mw.run_experiment(partial(domain, n_arms), policies, epochs)


def time_grid():
    grid(epochs=1)
    return once(partial(grid, epochs=50))[0]


def time_exact_optima():
    mw.make_policy("OPT", constant_costs(2, seed=0))
    return max(
        once(partial(mw.make_policy, name, domain(10, seed=seed)))[0]
        for domain in (constant_costs, ordered_workers)
        for name in ("OPT", "OPT-fair")
        for seed in range(3)
    )


def time_lookahead(problem):
    """Seconds for its slowest step in ten."""
    with warnings.catch_warnings(action="error"):  # a roster not proved within 1% would warn
        policy = mw.make_policy("Lookahead-fair", problem)
        run = mw.simulate(problem, policy, horizon=10, seed=0)
    assert reference.keeps_rules(run.actions, problem.costs, problem.budgets, problem.max_gap).all()
    assert run.actions.any(axis=1).all()
    policy = mw.make_policy("Lookahead-fair", problem)  # the first remembers these mornings
    return max(once(partial(policy, states))[0] for states in run.states)


def measure():
    seconds, _ = in_new_process(time_grid)
    yield "The paper's grid: N = 5, 10, 15, 50 epochs, on one core", short(seconds)
    seconds, peak = in_new_process(time_exact_optima)
    yield "OPT or OPT-fair at N = 10, the slowest of 12", f"{short(seconds)}, {peak:.2f} GB"
    whole, rng = ordered_workers(1000, budget=100, n_workers=10, seed=0), np.random.default_rng(0)
    one_each = rng.uniform(1, 10, 10)
    kinds = {
        "equal costs": whole.replace(costs=5),
        "whole-number costs": whole,
        "real-valued costs": whole.replace(costs=rng.uniform(1, 10, (1000, 10))),
        "one real-valued cost for each worker": whole.replace(costs=one_each),
        "the same, with half the gap": whole.replace(costs=one_each, max_gap=one_each.max() / 2),
    }
    for kind, problem in kinds.items():
        work = f"A Lookahead-fair step: 1,000 arms, 10 workers, {kind}"
        yield work, short(time_lookahead(problem))


def search():
    ordered, rng = mw.domains.ordered_workers, np.random.default_rng(0)
    hours = rng.uniform(1, 10, (20, 3)).round(2)
    hard = {
        "20 arms, costs to two places, no gap": ordered(20, 40, seed=0).replace(
            costs=hours, max_gap=0
        ),
        "60 arms, 20 workers, a gap of 1": ordered(60, 18, 20, seed=0).replace(max_gap=1),
        "50 arms, 40 workers, a gap of 3": ordered(50, 18, 40, seed=0).replace(max_gap=3),
    }
    for name, park in hard.items():
        policy = mw.make_policy("Lookahead-fair", park)
        with warnings.catch_warnings(record=True, action="always") as caught:
            seconds, _ = once(partial(policy, np.arange(park.n_arms) % 2))
        yield f"A hard day's search: {name}", short(seconds) + ", and it warns" * bool(caught)

    times = []
    for n_arms in 3000, 30_000:
        day = partial(
            mw.optimal_allocation, rng.random((n_arms, 3)) - [0, 0.3, 0.6], 1, n_arms // 5, 1
        )
        times.append(median(day)[0])
    ratio = f"{times[1] / times[0]:.0f} times as long as 3,000"
    yield "A fair roster with equal costs, 30,000 arms", f"{short(times[1])}: {ratio}"
