"""The three allocations, against brute force, a general solver and worked cases."""

import numpy as np
import pytest
import reference
from families import COSTS, draw_rules
from scipy.optimize import Bounds, LinearConstraint, milp

import mwrmab_lite as mw
from mwrmab_lite._numerics.search import Search

BY_INDEX = [mw.balanced_allocation, mw.greedy_allocation]


def mornings(count, kind, n_arms, n_workers):
    rng = np.random.default_rng(0)
    for _ in range(count):
        shape = rng.integers(*n_arms), rng.integers(*n_workers)
        costs, budgets, max_gap = draw_rules(rng, *shape, kind)
        yield rng.normal(0.5, 1, shape), costs, budgets, max_gap if rng.random() < 0.7 else np.inf


def best_by_scipy(gains, costs, budgets, max_gap, whole=True):
    (n_arms, n_workers), possible = gains.shape, np.isfinite(costs)
    loads = np.tile(np.eye(n_workers), n_arms) * np.where(possible, costs, 0).ravel()
    gaps = (loads[:, None] - loads).reshape(n_workers**2, -1)
    once = np.repeat(np.eye(n_arms), n_workers, axis=1)
    rows = [(once, 1), (loads, budgets + 1e-9), (gaps, max_gap + 1e-9)]
    return -milp(
        -gains.ravel(),
        integrality=np.full(gains.size, int(whole)),
        bounds=Bounds(0, possible.ravel().astype(float)),
        constraints=[LinearConstraint(matrix, ub=limit) for matrix, limit in rows],
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("kind", COSTS)
def test_optimal_allocation_agrees_with_brute_force(kind):
    for gains, *rules in mornings(150, kind, (1, 7), (1, 4)):
        actions = mw.optimal_allocation(gains, *rules)
        assert reference.keeps_rules(actions, *rules)
        best = reference.best_total_gain(gains, *rules)
        assert reference.total_gain(actions, gains) == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("kind", ["whole", "real"])
def test_the_search_agrees_with_brute_force(kind):
    """Problems this small never reach it through optimal_allocation."""
    for gains, costs, *limits in mornings(40, kind, (5, 7), (2, 4)):
        gains = np.where(np.isfinite(costs), gains, -np.inf)
        actions = Search(costs, *limits, tolerance=0)(gains)
        assert reference.keeps_rules(actions, costs, *limits)
        best = reference.best_total_gain(gains, costs, *limits)
        assert reference.total_gain(actions, gains) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("kind", COSTS)
def test_optimal_allocation_agrees_with_a_general_solver(kind):
    for gains, costs, budgets, max_gap in mornings(6, kind, (16, 22), (2, 5)):
        rules = costs, budgets, max(max_gap, 1)
        actions = mw.optimal_allocation(gains, *rules)
        assert reference.keeps_rules(actions, *rules)
        assert reference.total_gain(actions, gains) == pytest.approx(best_by_scipy(gains, *rules))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("budget", [40, 1000])
def test_a_large_allocation_is_within_its_tolerance(kind, budget):
    rng = np.random.default_rng(0)
    gains = rng.random((300, 6)) * np.linspace(1, 0.5, 6)
    rules = COSTS[kind](rng, gains.shape), np.full(6, budget), 5
    actions = mw.optimal_allocation(gains, *rules, tolerance=0.01)
    assert reference.keeps_rules(actions, *rules)
    assert reference.total_gain(actions, gains) >= 0.99 * best_by_scipy(gains, *rules, whole=False)


def test_a_search_that_cannot_prove_its_tolerance_says_so_and_is_still_fair(monkeypatch):
    monkeypatch.setattr("mwrmab_lite._numerics.search._MOST_WORK", 200)
    rng = np.random.default_rng(0)
    gains, costs = rng.random((2, 600, 4)) + 1
    with pytest.warns(UserWarning, match="reached its limit"):
        actions = mw.optimal_allocation(gains, costs, 100, max_gap=0, tolerance=0.01)
    assert reference.keeps_rules(actions, costs, 100, 0)


def test_a_loss_is_taken_only_for_fairness():
    gains = [[5, -9], [-9, -1]]
    assert mw.optimal_allocation(gains, 1, 1).tolist() == [1, 0]
    assert mw.optimal_allocation(gains, 1, 1, max_gap=0).tolist() == [1, 2]


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("places", [0, 9])
def test_balanced_allocation_agrees_with_the_paper_s_as_written(kind, places):
    for indices, costs, budgets, _ in mornings(100, kind, (1, 20), (1, 6)):
        morning = indices.round(places), costs, budgets  # whole indices often tie
        assert (mw.balanced_allocation(*morning) == reference.balanced_allocation(*morning)).all()


def test_a_morning_worked_by_hand():
    indices = [[9, 6, 3], [8, 5, 7], [7, 4, 2], [6, 3, 2], [5, 2, 1], [1, -2, -1]]
    costs = [[3, 3, 4], [2, 2, 3], [4, 3, 2], [1, 2, 2], [2, 4, 3], [3, 2, 2]]
    assert mw.greedy_allocation(indices, costs, 8).tolist() == [1, 1, 2, 1, 1, 0]
    assert mw.balanced_allocation(indices, costs, 8).tolist() == [1, 3, 2, 1, 3, 2]
    assert mw.balanced_allocation(indices, costs, 8, min_index=0).tolist() == [1, 3, 2, 1, 3, 1]


@pytest.mark.parametrize("allocate", BY_INDEX)
@pytest.mark.parametrize("kind", COSTS)
def test_budgets_hold_and_no_affordable_job_is_left(allocate, kind):
    for indices, costs, budgets, _ in mornings(100, kind, (1, 30), (1, 6)):
        actions = allocate(indices, costs, budgets, min_index=None)
        assert reference.keeps_rules(actions, costs, budgets)
        assert (reference.loads(actions, costs) + costs[actions == 0] > budgets).all()


def test_turns_are_fair_when_every_job_costs_the_same():
    for indices, _, budgets, _ in mornings(200, "equal", (1, 30), (1, 6)):
        actions = mw.balanced_allocation(indices, 2.5, budgets[0])
        assert reference.keeps_rules(actions, np.full(indices.shape, 2.5), budgets[0], 2.5)


@pytest.mark.parametrize("allocate", BY_INDEX)
def test_rounding_never_breaks_a_tie(allocate):
    assert allocate([[0.3, 0.3], [0.1 + 0.2, 0.1 + 0.2], [0.3, 0.3]], 1, 1).tolist() == [1, 2, 0]


@pytest.mark.parametrize("allocate", [*BY_INDEX, mw.optimal_allocation])
def test_rounding_never_breaks_a_budget(allocate):
    assert allocate([[1], [1]], [[0.1], [0.2]], 0.3).tolist() == [1, 1]
    assert allocate([[2], [1]], [[0.1], [0.2]], 0.3 - 1e-9).tolist() == [1, 0]
