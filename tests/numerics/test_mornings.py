"""What is remembered from earlier mornings changes no charge and no gain."""

import numpy as np
import pytest
from families import HARD_MOVES, HARD_REWARDS, draw_hard_problem
from numpy.testing import assert_allclose

import mwrmab_lite as mw
from mwrmab_lite._numerics import mornings
from mwrmab_lite._numerics.mornings import Mornings
from mwrmab_lite._numerics.priced_arms import PricedArms
from mwrmab_lite._numerics.relaxation import Relaxation

pytestmark = pytest.mark.filterwarnings("error")


def ceiling(problem, states, charges):
    """The Lagrangian bound at these charges, and the size of its terms."""
    start = np.eye(problem.n_states)[states]
    relaxation = Relaxation(problem, discount=problem.discount)
    bound = relaxation._bound(relaxation._plan(charges, start), charges)
    return bound.value, bound.size


@pytest.mark.parametrize("moves", HARD_MOVES)
@pytest.mark.parametrize("discount", [0.95, 1])
def test_every_morning_s_charges_give_the_lowest_ceiling(moves, discount):
    """Column generation starts afresh, and does not use the whole program."""
    rng = np.random.default_rng(0)
    for rewards in HARD_REWARDS:
        problem = draw_hard_problem(rng, moves, rewards, discount, n_arms=4, n_workers=2)
        season = Mornings(problem)
        for states in rng.integers(3, size=(5, 4)):
            value, size = ceiling(problem, states, season.charges(states))
            lowest = Relaxation(problem, discount=discount).mix_plans(np.eye(3)[states]).bound
            assert value - lowest <= 1e-7 * size


@pytest.mark.parametrize("room", [0, 1_000_000])
@pytest.mark.parametrize("budget", [2.00002, 4.00004, 12])  # tight, now and then, slack
def test_a_season_s_gains_are_those_of_each_morning_alone(budget, room, monkeypatch):
    monkeypatch.setattr(mornings, "_MOST_REMEMBERED", room)
    problem = mw.domains.specialist(20, budget, seed=0)
    season = Mornings(problem)
    for states in mw.simulate(problem, "Hawkins", 30, seed=0).states:
        charges = season.charges(states)
        assert_allclose(charges, Mornings(problem).charges(states), atol=1e-9)
        alone = PricedArms(problem, problem.discount).gains(charges)
        assert_allclose(season.gains(charges), alone, atol=1e-9)


@pytest.mark.parametrize("budget", [10, 40])
def test_the_arms_are_solved_on_few_days_of_a_season(budget, monkeypatch):
    solves = []
    solve = PricedArms._solve
    monkeypatch.setattr(PricedArms, "_solve", lambda *given: solves.append(1) or solve(*given))
    mw.simulate(mw.domains.constant_costs(50, budget, seed=0), "Hawkins", 100, seed=0)
    assert 0 < len(solves) < 50  # with nothing remembered, it is two a day
