"""Indices of ill-scaled, slow and large arms, against closed forms and exact fractions."""

import exact
import numpy as np
import pytest
import reference
from families import HARD_MOVES, HARD_REWARDS, ages, beliefs, draw_hard_problem, draw_problem, queue
from numpy.testing import assert_allclose

import mwrmab_lite as mw
from mwrmab_lite._numerics import index_solver

pytestmark = pytest.mark.filterwarnings("error", "ignore:not indexable")
both_indices = pytest.mark.parametrize("indices_of", [mw.decoupled_indices, mw.adjusted_indices])


@pytest.mark.parametrize("moves", HARD_MOVES)
@pytest.mark.parametrize("discount", [0.95, 1 - 1e-9, 1])
@pytest.mark.parametrize(("n_workers", "n_states"), [(1, 3), (2, 2)])
def test_indices_agree_with_exact_fractions(moves, discount, n_workers, n_states):
    rng = np.random.default_rng(0)
    for rewards in HARD_REWARDS:
        problem = draw_hard_problem(rng, moves, rewards, discount, 1, n_workers, n_states)
        *expected, indexable = exact.indices(problem, 0)
        assert mw.is_indexable(problem)[0].tolist() == indexable
        for function, right in zip(
            [mw.decoupled_indices, mw.adjusted_indices], expected, strict=True
        ):
            if np.isfinite(expected[0]).all() and np.isfinite(right).all():
                assert_allclose(function(problem)[0], right, rtol=1e-6, atol=1e-15)
            else:
                with pytest.raises(ValueError, match="grows without limit"):
                    function(problem)


@pytest.mark.parametrize("discount", [0.75, 0.95])
def test_ties_count_as_resting(discount):
    rng = np.random.default_rng(0)
    problem = draw_hard_problem(rng, "deterministic", "ties", discount, 3000, n_states=4)
    found = mw.is_indexable(problem)[:, 0]
    assert not found.all()
    for arm in [*np.flatnonzero(~found)[:30], *range(60)]:
        assert [found[arm]] == exact.indices(problem, arm)[2]


@both_indices
@pytest.mark.parametrize("cap", [5, 30, 60])
def test_a_young_age_s_index_does_not_depend_on_the_cap(indices_of, cap):
    found = indices_of(ages([lambda age: 3**age], cap, 0.95))
    assert_allclose(found[0, 0, :3], [5.7, 39.045, 185.37825])


def test_ages_at_average_reward_have_their_closed_form():
    """h f(h+1) - f(1) - ... - f(h): Tripathi and Modiano, arXiv 1908.10438."""
    age = np.arange(1, 28)
    found = mw.decoupled_indices(ages([np.square], 28, 1))[0, 0, :-1]
    assert_allclose(found, age * (age + 1) ** 2 - np.cumsum(age**2))


def test_a_long_queue_is_not_multichain():
    assert_allclose(mw.decoupled_indices(queue(50, 1))[0, 0, :3], [0, 245 / 3, 245 / 3 - 0.625])


def test_a_resting_arm_at_discount_1_gets_the_limit_of_its_gittins_indices():
    walk = [[0, 1, 0], [0, 0, 1], [0, 0, 1]]
    problem = mw.Problem([[np.eye(3), walk]], [[[0, 0, 0], [1, 5, 2]]], 1, 1, discount=1)
    assert_allclose(mw.decoupled_indices(problem)[0, 0], [3, 5, 2])


def test_a_policy_tells_small_indices_apart_beside_huge_ones():
    policy = mw.make_policy("PWI+BA", ages([np.square, lambda age: 3**age], 60, 0.95))
    assert policy([0, 0]).tolist() == [0, 1] and policy([1, 0]).tolist() == [1, 0]


@both_indices
def test_an_arm_too_large_for_more_digits_is_named(indices_of, monkeypatch):
    monkeypatch.setattr(index_solver, "_MOST_WORK", 0)
    with pytest.warns(UserWarning, match="rounding may have spoilt arm 0 with worker 1"):
        indices_of(ages([lambda age: 3**age], 25, 0.95))


@both_indices
@pytest.mark.parametrize("discount", [0.95, 1])
def test_updates_in_blocks_change_no_answer(indices_of, discount, monkeypatch):
    problem = draw_problem(0, 2, 3, 70, discount=discount)
    expected = indices_of(problem)
    monkeypatch.setattr(index_solver, "_LARGE", 0)
    monkeypatch.setattr(index_solver, "_in_many_digits", None)
    assert_allclose(indices_of(problem), expected, rtol=1e-8)


def test_a_large_arm_agrees_with_markovianbandit():
    problem = draw_problem(0, 1, 1, 300).replace(costs=1)
    make = reference.markovianbandit().restless_bandit_from_P0P1_R0R1
    theirs = make(*problem.transitions[0].copy(), *problem.rewards[0].copy())
    assert_allclose(mw.decoupled_indices(problem)[0, 0], theirs.whittle_indices(discount=0.95))


@pytest.mark.parametrize("discount", [0.9999, 1])
def test_a_chain_of_beliefs_agrees_with_exact_fractions(discount):
    problem = beliefs(0.2, 0.8, 2, discount)
    assert_allclose(mw.decoupled_indices(problem)[0], exact.indices(problem, 0)[0], rtol=1e-6)


def test_a_long_chain_of_beliefs_keeps_its_digits_with_one_leak(monkeypatch):
    problem = beliefs(0.2, 0.8, 100, 1)
    once = mw.decoupled_indices(problem)[0, 0]
    # Where the last look's belief is the highest or the lowest, the index is that belief.
    assert_allclose(once[[0, 100]], [0.2, 0.8])
    monkeypatch.setattr(index_solver.Process, "is_surely_the_limit", lambda *_: False)
    assert_allclose(once, mw.decoupled_indices(problem)[0, 0], rtol=1e-12)


def test_a_gain_as_small_as_the_leak_is_not_taken_for_an_index():
    """Work sends the arm, with chance 1e-30, to a state that pays for ever, and else to one that
    does not. So its index grows without limit, though it is about 1 at the first leak."""
    rest, work = np.eye(3)[[1, 1, 2]], [[0, 1, 1e-30], [0, 1, 0], [0, 0, 1]]
    with pytest.raises(ValueError, match="grows without limit"):
        mw.decoupled_indices(mw.Problem([[rest, work]], [0, 0, 1], 1, 1, discount=1))
