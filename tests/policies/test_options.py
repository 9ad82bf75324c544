"""The options of make_policy: lots among equal indices, and a floor under the indices."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mwrmab_lite as mw

index_policy = pytest.mark.parametrize("name", ["CWI+BA", "PWI+BA", "CWI+GA"])


def alike(n_arms, n_workers):
    """Copies of one arm, whose rewards differ only by rounding, and copies of one worker."""
    moves = mw.domains.constant_costs(1, seed=0).transitions[:, [0] + [1] * n_workers]
    rewards = np.outer(1 + 1e-14 * np.arange(n_arms), [0, 1])
    return mw.Problem(moves.repeat(n_arms, axis=0), rewards, costs=1, budgets=1)


@index_policy
def test_lots_give_each_tied_roster_the_same_chance(name):
    problem, states = alike(3, 2), [0, 0, 0]
    assert mw.make_policy(name, problem)(states).tolist() == [1, 2, 0]
    policy = mw.make_policy(name, problem, seed=0, ties="lots")
    counts = Counter(tuple(policy(states)) for _ in range(3000))
    assert len(counts) == 6
    assert all(abs(count - 500) < 4 * np.sqrt(3000 * 5 / 36) for count in counts.values())


@index_policy
def test_lots_also_decide_which_worker_gets_the_only_arm(name):
    policy = mw.make_policy(name, alike(1, 3), seed=0, ties="lots")
    assert {policy([0])[0] for _ in range(50)} == {1, 2, 3}


@index_policy
def test_lots_change_nothing_without_ties(name):
    problem = mw.domains.ordered_workers(8, seed=0)
    drawn = mw.simulate(problem, mw.make_policy(name, problem, 1, ties="lots"), 30, seed=0)
    assert_array_equal(drawn.actions, mw.simulate(problem, name, 30, seed=0).actions)


def test_the_seed_decides_the_lots():
    def draws(seed):
        policy = mw.make_policy("PWI+BA", alike(6, 2), seed, ties="lots")
        return [policy([0] * 6).tolist() for _ in range(10)]

    assert draws(1) == draws(1) != draws(2)


@index_policy
@pytest.mark.parametrize("min_index", [None, 1e-9, 0.5, np.inf])
def test_min_index_is_that_of_the_allocations(name, min_index):
    problem, states = mw.domains.specialist(6, seed=0), np.array([0, 1, 2, 2, 2, 1])
    indices = (mw.decoupled_indices if name == "PWI+BA" else mw.adjusted_indices)(problem)
    allocate = mw.greedy_allocation if name == "CWI+GA" else mw.balanced_allocation
    today = indices[range(6), :, states]
    actions = mw.make_policy(name, problem, min_index=min_index)(states)
    assert_array_equal(actions, allocate(today, problem.costs, problem.budgets, min_index))
    assert actions[states == 2].any() == (min_index is None)  # a safe area's indices are 0


def test_only_the_greedy_policy_skips_harmful_jobs_by_default():
    harmful = alike(2, 2).replace(rewards=[1, 0])
    assert mw.make_policy("CWI+BA", harmful)([0, 0]).all()
    assert not mw.make_policy("CWI+GA", harmful)([0, 0]).any()
    assert mw.make_policy("CWI+GA", harmful, min_index=None)([0, 0]).all()


@index_policy
def test_evaluate_refuses_lots_but_takes_a_floor(name):
    problem = alike(2, 2)
    with pytest.raises(ValueError, match="draws lots, .* chance or memory. Use simulate"):
        mw.evaluate(problem, mw.make_policy(name, problem, ties="lots"))
    resting = mw.evaluate(problem, mw.make_policy(name, problem, min_index=np.inf))
    assert resting == mw.evaluate(problem, lambda _: [0, 0])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("Hawkins", {"ties": "lots"}, "Hawkins has no option 'ties'; it takes none"),
        ("Random", {"min_index": 0}, "Random has no option 'min_index'"),
        ("CWI+GA", {"balanced": True}, "no option 'balanced'; it takes ties and min_index"),
        ("CWI+BA", {"ties": "random"}, "ties must be 'order' or .*, but got 'random'"),
        ("CWI+BA", {"min_index": np.nan}, "min_index must be one number"),
    ],
)
def test_wrong_options_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        mw.make_policy(name, alike(2, 2), **options)
