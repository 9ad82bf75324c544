"""Arrays as people hold them: read right, or refused with what to write."""

import pickle

import numpy as np
import pytest
from families import draw_problem
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from workshop import assert_same

import mwrmab_lite as mw
from mwrmab_lite._policies import POLICIES

pytestmark = pytest.mark.filterwarnings("ignore:not indexable")
RIDGE = np.array([[[0.9, 0.1], [0.4, 0.6]], [[0.3, 0.7], [0.1, 0.9]]])
RIDGE_INDICES = [38 / 35, 19 / 54]
SIZES = [2, 5, 1, 3]
ALONE = [draw_problem(size, 1, 2, size).replace(costs=1, budgets=4) for size in SIZES]
MOVES = [arm.transitions[0] for arm in ALONE]
REWARDS = [arm.rewards[0] for arm in ALONE]
MIXED = mw.Problem(MOVES, REWARDS, 1, 4)


@pytest.mark.parametrize("way", ["compiled", "uncompiled"])
@pytest.mark.parametrize("indices_of", [mw.decoupled_indices, mw.adjusted_indices])
def test_an_arm_among_larger_ones_has_the_indices_that_it_has_alone(indices_of, way, request):
    request.getfixturevalue(way)
    assert MIXED.state_counts.tolist() == SIZES
    for found, arm in zip(indices_of(MIXED), ALONE, strict=True):
        assert_allclose(found[:, : arm.n_states], indices_of(arm)[0], rtol=1e-9)
        assert (found[:, arm.n_states :] == found[:, :1]).all()


def test_with_hours_for_all_the_optimum_is_each_arm_s_own():
    alone = np.mean([mw.evaluate(arm, "OPT").mean_reward for arm in ALONE])
    assert mw.evaluate(MIXED, "OPT").mean_reward == pytest.approx(alone)


@pytest.mark.parametrize("name", POLICIES)
def test_no_run_enters_the_padding(name):
    assert (mw.simulate(MIXED.replace(budgets=1), name, 20, seed=0).states < SIZES).all()


def test_padding_counts_towards_no_limit():
    """There are 2,400 joint states, though 300^4 with the padding."""
    wide = np.full((2, 300, 300), 1 / 300)
    park = mw.Problem([wide, RIDGE, RIDGE, RIDGE], np.eye(300)[1], 1, 4)
    assert mw.evaluate(park, "OPT").mean_reward == pytest.approx((1 / 300 + 3 * 7 / 8) / 4)
    assert_allclose(mw.decoupled_indices(park)[1:, 0, :2], [RIDGE_INDICES] * 3)
    with pytest.raises(ValueError, match=r"has 300\^1 x 2\^5, whose"):
        mw.evaluate(mw.Problem([wide, *[RIDGE] * 5], np.eye(300)[1], 1, 4), "OPT")


def test_arms_of_many_sizes_may_be_sparse_and_survive_every_copy():
    thin = [[sparse.csr_array(matrix) for matrix in arm] for arm in MOVES]
    copies = [mw.Problem(thin, REWARDS, 1, 4), pickle.loads(pickle.dumps(MIXED))]
    copies += [MIXED.replace(rewards=REWARDS), MIXED.replace(transitions=MOVES)]
    for copy in [*copies, mw.read_problem(**mw.to_tables(MIXED))]:
        assert_same(copy, MIXED)
    assert MIXED.without(arms=[1]).state_counts.tolist() == [2, 1, 3]


def test_rewards_on_the_moves_become_their_expectation():
    on_arrival = np.broadcast_to([0.0, 1.0], RIDGE.shape)
    assert_allclose(mw.Problem([RIDGE], [on_arrival], 1, 1).rewards, [RIDGE[:, :, 1]])
    stuck, pay = [np.eye(3)] * 2, [sparse.diags_array([1.0, 2, 3]), np.where(np.eye(3), 5, np.nan)]
    both = mw.Problem([RIDGE, stuck], [[0, 1], pay], 1, 1)
    assert both.rewards.tolist() == [[[0, 1, 0]] * 2, [[1, 2, 3], [5, 5, 5]]]


@pytest.mark.parametrize("blank", [0, np.nan])
def test_a_worker_who_cannot_go_needs_no_chances_and_no_rewards(blank):
    moves, pay = [[*RIDGE, np.full((2, 2), blank)]], [[[0, 1], [0, 1], [np.nan] * 2]]
    park = mw.Problem(moves, pay, [[1, np.inf]], 1)
    assert_allclose(mw.adjusted_indices(park)[0, 0], RIDGE_INDICES)
    assert_array_equal(park.transitions[0, 2], RIDGE[0])
    with pytest.raises(ValueError, match="worker 2, state 0.*give the job a cost of inf"):
        mw.Problem(moves, [0, 1], 1, 1)


THREE = np.random.default_rng(0).dirichlet(np.ones(3), (4, 2, 3))
ADVICE = {
    r"swapaxes\(transitions, -3, -2\)": (THREE.swapaxes(1, 2), [0, 1, 2]),
    "arm 1.*states before actions": ([RIDGE, THREE[0].swapaxes(0, 1)], [0, 1, 2]),
    "moveaxis": (np.moveaxis(THREE, 1, -1), [0, 1, 2]),
    "columns sum to 1, so transpose": (THREE.swapaxes(2, 3), [0, 1, 2]),
    "matrix of rates.*expm": (THREE - np.eye(3), [0, 1, 2]),
    r"put it in a list: \[transitions\]": (THREE[0], [0, 1, 2]),
    "seem to be rounded.*keepdims": (THREE.round(3), [0, 1, 2]),
    "counts or percentages": (100 * THREE, [0, 1, 2]),
    "never left, put a 1": ([[np.eye(2), [[0, 1], [0, 0]]]], [0, 1]),
    "worker 1, state 1. To forbid.*penalty": ([RIDGE], [[[0, 1], [0, -np.inf]]]),
    r"swapaxes\(rewards": (THREE, np.zeros((4, 3, 2))),
    "rewards of arm 1 must be of shape": ([RIDGE, THREE[0]], [[0, 1], [0, 1, 2, 3]]),
    "arm 0 names 2 states.*at its own size": ([RIDGE, THREE[0]], [[0, 1, 7], [0, 1, 2]]),
    "2 actions for arm 0, but 3 for arm 1": ([RIDGE, MOVES[0]], [0, 1]),
}


@pytest.mark.parametrize("advice", ADVICE)
def test_what_is_refused_says_what_to_write(advice):
    with pytest.raises(ValueError, match=advice):
        mw.Problem(*ADVICE[advice], 1, 1)


def test_the_names_of_states_must_fit_each_arm():
    with pytest.raises(ValueError, match="needs a list for each"):
        mw.Problem(MOVES, REWARDS, 1, 4, state_names=list("abcde"))
    with pytest.raises(ValueError, match="arm 1 must hold 3 names"):
        mw.Problem([RIDGE, THREE[0]], [0, 1, 2], 1, 4, state_names=[["a", "b"]] * 2)
