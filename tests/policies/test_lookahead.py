"""Lookahead-fair: always fair, and close to the best fair policy."""

import numpy as np
import pytest
import reference
from families import COSTS, draw_problem
from numpy.testing import assert_allclose

import mwrmab_lite as mw
from mwrmab_lite._numerics.priced_arms import PricedArms
from mwrmab_lite.domains import constant_costs, ordered_workers, specialist

SETTINGS = [
    *[(constant_costs, budget) for budget in (1, 2, 4)],
    *[(ordered_workers, budget) for budget in (8, 18)],
    *[(specialist, budget) for budget in (1, 2, 4)],
]


def share_of_the_best(problems):
    earned = [
        [mw.evaluate(p, n).mean_reward for n in ("Lookahead-fair", "OPT-fair")] for p in problems
    ]
    return np.mean([ours / best for ours, best in earned])


@pytest.mark.parametrize(("domain", "budget"), SETTINGS)
def test_it_earns_99_percent_of_the_optimum(domain, budget):
    assert share_of_the_best(domain(5, budget, seed=seed) for seed in range(15)) >= 0.99


@pytest.mark.parametrize("kind", COSTS)
def test_it_does_so_on_other_families_too(kind):
    assert share_of_the_best(draw_problem(seed, 3, 3, 4, kind) for seed in range(15)) >= 0.99


@pytest.mark.filterwarnings("ignore:the search")
@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("max_gap", [0.5, 5])
def test_it_works_and_is_fair_at_a_thousand_arms(kind, max_gap):
    problem = draw_problem(0, 1000, 10, 2, kind).replace(budgets=range(50, 60), max_gap=max_gap)
    run = mw.simulate(problem, "Lookahead-fair", horizon=2, seed=0)
    assert reference.keeps_rules(run.actions, problem.costs, problem.budgets, max_gap).all()
    assert run.loads.min() > 45


@pytest.mark.filterwarnings("ignore:the search")
@pytest.mark.parametrize(("budget", "max_gap"), [(100, 1), (2000, None)])
def test_it_keeps_working_when_costs_are_very_uneven_and_the_arms_run_out(budget, max_gap):
    rng = np.random.default_rng(0)
    problem = ordered_workers(1000, budget, n_workers=10, seed=0)
    problem = problem.replace(costs=rng.lognormal(0, 1.5, (1000, 10)), max_gap=max_gap)
    run = mw.simulate(problem, "Lookahead-fair", horizon=2, seed=0)
    assert run.fair.all() and (run.actions > 0).mean() > 0.9


def test_smoothing_mends_the_zero_gains_of_specialists():
    problem = specialist(15, budget=1, seed=0)
    assert (mw.lookahead_gains(problem, smoothing=0)[:, 0, 0] < 1e-9).any()
    assert (mw.lookahead_gains(problem)[:, 0, 0] > 1e-3).all()


@pytest.mark.parametrize("temperature", [0.003, 0.1, 10])
def test_smoothed_values_agree_with_value_iteration(temperature):
    problem = draw_problem(0, 10, 3, 4)
    charges, values = np.array([0.05, -0.02, 0.0]), np.zeros((10, 4))
    bills = np.where(problem.costs < np.inf, charges * np.nan_to_num(problem.costs), np.inf)
    net = problem.rewards - np.pad(bills, [(0, 0), (1, 0)])[:, :, None]
    for _ in range(800):
        worth = net + 0.95 * np.einsum("nast,nt->nas", problem.transitions, values)
        values = temperature * np.logaddexp.reduce(worth / temperature, axis=1)
    worth = problem.rewards + 0.95 * np.einsum("nast,nt->nas", problem.transitions, values)
    gains = PricedArms(problem, 0.95).gains(charges, temperature)
    assert_allclose(gains, worth[:, 1:] - worth[:, :1], atol=1e-9)


def test_the_gains_are_in_the_units_of_reward():
    problem = specialist(8, budget=1, seed=0)
    rescaled = problem.replace(rewards=problem.rewards * 1e6 - 7, costs=1e-4, budgets=1e-4)
    assert_allclose(mw.lookahead_gains(rescaled) / 1e6, mw.lookahead_gains(problem), atol=1e-7)
