"""The best allocation when gains or costs are ill-scaled, or each worker has one cost."""

import numpy as np
import pytest
import reference
from families import COSTS, draw_rules

import mwrmab_lite as mw
from mwrmab_lite._numerics import search
from mwrmab_lite._numerics.knapsack import policy_tolerance
from mwrmab_lite._numerics.transport import best_by_floors

pytestmark = pytest.mark.filterwarnings("error")


def assert_best(actions, gains, *rules):
    assert reference.keeps_rules(actions, *rules)
    best = reference.best_total_gain(gains, *rules)
    assert reference.total_gain(actions, gains) == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("searches", [False, True])
def test_gains_of_any_size(kind, searches, monkeypatch):
    if searches:
        monkeypatch.setattr("mwrmab_lite._numerics.knapsack._choose_method", search.Search)
    rng = np.random.default_rng(0)
    for _ in range(30):
        gains = rng.choice([-1, 1, 1], (6, 2)) * 10.0 ** rng.uniform(0, 15, (6, 2))
        rules = draw_rules(rng, 6, 2, kind)
        assert_best(mw.optimal_allocation(gains, *rules), gains, *rules)


def test_costs_of_any_size():
    rng = np.random.default_rng(0)
    for _ in range(40):
        gains, costs = rng.random((7, 2)), 10.0 ** rng.uniform(-6, 6, (7, 2))
        rules = costs, rng.uniform(0.5, 2) * costs[0], rng.choice([np.inf, costs[1, 0]])
        possible = costs <= rules[1]
        actions = search.Search(*rules, tolerance=0)(np.where(possible, gains, -np.inf))
        assert_best(actions, gains, *rules)


def test_a_huge_gain_hides_no_small_one():
    assert mw.optimal_allocation([[1e15], [1], [2]], 1, 2).tolist() == [1, 0, 1]
    gains, costs = [[1e15, 0], [1, 0], [0, 2]], [[3, 9], [2, 9], [9, 2]]
    assert mw.optimal_allocation(gains, costs, 3, max_gap=0).tolist() == [0, 1, 2]


def test_even_groups():
    number = np.arange(100)
    hours = np.tile((1 + number + number**2 // 200)[:, None], 10)
    assert mw.optimal_allocation(np.ones((100, 10)), hours, np.inf, 1).all()


def test_costs_that_miss_the_budget_by_less_than_the_solver_s_tolerance():
    costs = 1 + 1e-9 * np.random.default_rng(0).random((30, 1))
    actions = mw.optimal_allocation(np.arange(1.0, 31)[:, None], costs, 10)
    assert actions.tolist() == [0] * 21 + [1] * 9


def test_a_small_policy_s_search_is_not_cut_short():
    rng = np.random.default_rng(0)
    gains, costs = rng.random((2, 9, 3)) + 1
    rules = costs, np.full(3, 4.0), 0.05
    assert_best(search.Search(*rules, policy_tolerance(costs))(gains), gains, *rules)


@pytest.mark.parametrize("max_gap", [0, 0.3, 2, np.inf])
def test_one_cost_for_each_worker_agrees_with_brute_force(max_gap):
    rng = np.random.default_rng(0)
    for _ in range(100):
        gains = np.where(rng.random((6, 3)) < 0.1, -np.inf, rng.integers(-30, 99, (6, 3)))
        costs = rng.choice([rng.uniform(0.5, 2, 3), rng.integers(1, 4, 3) / 10])
        budgets = costs * rng.integers(1, 6, 3)
        actions = best_by_floors(costs, budgets, max_gap, gains)
        assert_best(actions, gains, np.tile(costs, (6, 1)), budgets, max_gap)


def test_a_tight_gap_at_a_thousand_arms_does_not_rest_everybody():
    rng = np.random.default_rng(0)
    costs = np.tile(np.linspace(1, 3, 10) * rng.uniform(1, 1.0001, 10), (1000, 1))
    actions = mw.optimal_allocation(rng.random((1000, 10)), costs, 150, max_gap=1.5)
    assert reference.keeps_rules(actions, costs, 150, 1.5) and np.count_nonzero(actions) > 500


def test_a_large_team_with_a_tight_gap_gets_near_the_best(monkeypatch):
    """scipy.optimize.milp finds 37.4. Packing alone finds 29.7."""
    monkeypatch.setattr(search, "_MOST_WORK", search._MOST_WORK / 4)
    park = mw.domains.ordered_workers(50, 18, 40, seed=0).replace(max_gap=3)
    gains = mw.lookahead_gains(park)[range(50), :, np.arange(50) % 2]
    with pytest.warns(UserWarning, match="reached its limit.*Widen max_gap[^,]*,[^,]*cost.$"):
        actions = mw.optimal_allocation(gains, park.costs, 18, 3)
    assert reference.keeps_rules(actions, park.costs, 18, 3)
    assert reference.total_gain(actions, gains) > 0.99 * 37.4


@pytest.mark.parametrize(
    ("n_workers", "max_gap", "advice"),
    [(3, 0, "Widen max_gap"), (12, None, "smaller teams"), (4, None, "a larger tolerance")],
)
def test_a_search_stops_at_the_same_place_each_time_and_advises(
    n_workers, max_gap, advice, monkeypatch
):
    monkeypatch.setattr(search, "_MOST_WORK", 50)
    gains, costs = np.random.default_rng(0).uniform(1, 2, (2, 60, n_workers)).round(2)
    with pytest.warns(UserWarning, match=f"{advice}.*or round the costs"):
        first, second = (mw.optimal_allocation(gains, costs, 5, max_gap) for _ in range(2))
    assert (first == second).all() and reference.keeps_rules(first, costs, 5)
