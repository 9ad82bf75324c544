"""Bad input gets a ValueError that names the cause and the place."""

import numpy as np
import pytest

import mwrmab_lite as mw
from mwrmab_lite._policies import POLICIES

PARK = mw.domains.constant_costs(3, budget=1, seed=0)


def with_row(row):
    transitions = PARK.transitions.copy()
    transitions[2, 1, 0] = row
    return {"transitions": transitions}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_row([0.5, 0.4]), "sum to 1, but got 0.9 for arm 2, worker 1, state 0"),
        (with_row([1.1, -0.1]), "negative.* -0.1 for arm 2, worker 1, state 0 to state 1"),
        (with_row([np.nan, 1]), "NaN.*arm 2, worker 1"),
        (with_row([1, 1]) | {"arm_names": ["Ridge", "River", "Gate"]}, "arm 'Gate'"),
        ({"transitions": PARK.transitions[0]}, r"transitions must have shape.*\(3, 2, 2\)"),
        ({"transitions": [[[1, 0], [1]]]}, "arm 0 must be real numbers in a rectangular"),
        ({"rewards": [0, 1, 2]}, r"rewards must be of shape \(2,\)"),
        ({"rewards": [0, np.nan]}, "rewards must be finite.*state 1"),
        ({"costs": [1, 0]}, "positive.*got 0 for arm 0, worker 2"),
        ({"costs": -1}, "positive.*got -1"),
        ({"costs": np.nan}, "positive.*got nan"),
        ({"costs": "one"}, "costs must be real numbers"),
        ({"costs": [1, 1, 1]}, r"costs must be one number.*got shape \(3,\)"),
        ({"budgets": [1, -1]}, "0 or more, but got -1 for worker 2"),
        ({"budgets": np.nan}, "got nan for worker 1"),
        ({"max_gap": -1}, "max_gap must be 0 or more"),
        ({"discount": 0}, r"discount must be in \(0, 1\]"),
        ({"discount": 1.01}, r"discount must be in \(0, 1\]"),
        ({"discount": np.nan}, "discount must be one number"),
        ({"arm_names": ["a", "b"]}, "must hold 3 names"),
        ({"worker_names": ["a", "a"]}, "'a' more than once"),
    ],
)
def test_a_bad_problem(changes, message):
    with pytest.raises(ValueError, match=message):
        PARK.replace(**changes)


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([0, 2, 0], "got 2 for arm 1, whose range is 0 to 1"),
        ([0, 0, -1], "got -1 for arm 2"),
        ([0.5, 0, 0], "whole numbers.*arm 0"),
        ([np.nan, 0, 0], "got nan for arm 0"),
        ([0, 0], r"shape \(3,\)"),
    ],
)
def test_bad_states(name, states, message):
    with pytest.raises(ValueError, match=message):
        mw.make_policy(name, PARK)(states)
    with pytest.raises(ValueError, match=message):
        mw.simulate(PARK, name, start=states)


@pytest.mark.parametrize("play", [mw.simulate, mw.evaluate])
@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("Best", r"unknown policy 'Best'; the known ones are CWI\+BA, .*Lookahead-fair"),
        (3, "a name or a function"),
        (lambda states: [1, 1, 0], "worker 1 a load of 2, over the budget of 1"),
        (lambda states: [0, 3, 0], "got 3 for arm 1"),
        (lambda states: [0, 0, 2], "arm 2, worker 2, but that worker cannot serve"),
        (lambda states: None, "got None"),
    ],
)
def test_a_bad_policy(play, policy, message):
    with pytest.raises(ValueError, match=message):
        play(PARK.replace(costs=[1, np.inf]), policy)


@pytest.mark.parametrize(
    "allocate", [mw.balanced_allocation, mw.greedy_allocation, mw.optimal_allocation]
)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], 1, 1), r"shape \(arms, workers\)"),
        (([[1, np.nan]], 1, 1), "got nan for arm 0, worker 2"),
        (([[np.inf, 1]], 1, 1), "got inf for arm 0, worker 1"),
        (([[1, 1]], [1, 0], 1), "positive.*worker 2"),
        (([[1, 1]], 1, [1, 1, 1]), r"budgets must be.*\(3,\)"),
        (([[1, 1]], 1, 1, np.nan), "must be one number"),
    ],
)
def test_a_bad_allocation(allocate, arguments, message):
    with pytest.raises(ValueError, match=message):
        allocate(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mw.simulate(PARK, "Random", horizon=0), "horizon must be a whole number"),
        (lambda: mw.domains.specialist(2.5), "n_arms must be a whole number"),
        (lambda: mw.adjusted_indices(PARK, [0, np.nan]), "charges.*worker 2"),
        (lambda: mw.lookahead_gains(PARK, -1), "smoothing must be 0 or more"),
        (lambda: mw.evaluate(mw.domains.specialist(500), "Random"), "8,192.*Use simulate"),
    ],
)
def test_other_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
