"""No crash at the edges: odd states, threads, wrong arguments and absurd sizes."""

import copy
import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from families import draw_problem
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import mwrmab_lite as mw
from mwrmab_lite._policies import POLICIES

pytestmark = pytest.mark.filterwarnings("ignore:not indexable")
STEADY = [name for name, record in POLICIES.items() if not record.varies]


def with_odd_states(seed):
    """Some states are never left, and some are never entered either."""
    rng, problem = np.random.default_rng(seed), draw_problem(seed)
    moves = problem.transitions.copy()
    for arm, state in np.argwhere(rng.random((3, 3)) < 0.4):
        if rng.random() < 0.7:
            moves[arm, :, :, state] = 0
        moves[arm, :, state] = np.eye(3)[state]
    moves += np.eye(3) * (1 - moves.sum(axis=-1, keepdims=True))
    return problem.replace(transitions=moves.clip(0))


@pytest.mark.parametrize("seed", range(12))
def test_reordering_arms_workers_or_states_changes_nothing(seed):
    problem, rng = with_odd_states(seed), np.random.default_rng(seed)
    arms, workers, states = rng.permutation(3), rng.permutation(2), rng.permutation(3)
    actions = [0, *workers + 1]
    shuffled = problem.replace(
        transitions=problem.transitions[np.ix_(arms, actions, states, states)],
        rewards=problem.rewards[np.ix_(arms, actions, states)],
        costs=problem.costs[np.ix_(arms, workers)],
        budgets=problem.budgets[workers],
    )
    for scores in mw.decoupled_indices, mw.adjusted_indices:
        assert_allclose(
            scores(shuffled), scores(problem)[np.ix_(arms, workers, states)], 1e-7, 1e-9
        )
    for fair in False, True:
        assert mw.reward_bound(shuffled, fair) == pytest.approx(mw.reward_bound(problem, fair))
    for name in [*STEADY, "Random"]:
        before, after = (vars(mw.evaluate(each, name)) for each in (problem, shuffled))
        assert after == pytest.approx(before), name
    assert mw.simulate(shuffled, "Season-fair", 5, seed=0).fair.all()


def test_a_last_arm_that_never_moves():
    ridge = [[[0.9, 0.1], [0.4, 0.6]], [[0.3, 0.7], [0.1, 0.9]]]
    park = mw.Problem([ridge, [np.eye(2)] * 2], [0, 1], 1, 1)
    assert mw.reward_bound(park) == pytest.approx((7 / 8 + 1) / 2)


@pytest.mark.parametrize("name", STEADY)
def test_a_policy_shared_by_threads_gives_the_serial_answers(name):
    park = mw.domains.ordered_workers(6 if "OPT" in name else 20, 10, seed=0)
    mornings = np.random.default_rng(0).integers(2, size=(120, park.n_arms))
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(mw.make_policy(name, park), mornings))
    assert_array_equal(shared, list(map(mw.make_policy(name, park), mornings)))


@pytest.mark.parametrize("name", STEADY)
def test_editing_a_roster_does_not_change_the_policy(name):
    policy = mw.make_policy(name, mw.domains.constant_costs(3, seed=0))
    first = policy([0, 0, 0])
    kept, first[:] = first.copy(), 0
    assert kept.any() and (policy([0, 0, 0]) == kept).all()


PARK = mw.domains.ordered_workers(3, seed=0)
LOG = pd.DataFrame({"arm": 0, "step": range(6), "state": [0, 1] * 3, "worker": ["a", None] * 3})
TABLE = pd.DataFrame({"epoch": 0, "policy": ["a", "b"], "mean_reward": 1, "fair_fraction": 1})
SEED = np.random.SeedSequence(1)
DAY = np.array([[1.0, -2], [3, 1]]), np.ones((2, 2)), np.ones(2)
CALLS = [
    (mw.simulate, PARK, "Random", 5, SEED, np.zeros(3, int)),
    (mw.make_policy, "Random", PARK, SEED),
    (mw.roster, PARK, "Random", {0: 0, 1: 1, 2: 0}, SEED),
    (mw.domains.specialist, 3, np.ones(2), SEED),
    (mw.Problem, [[np.eye(2) * (1 + 1e-6), np.zeros((2, 2))]], np.ones(2), np.inf, np.ones(1)),
    (mw.adjusted_indices, PARK, np.ones(3)),
    *[(each, *DAY) for each in (mw.balanced_allocation, mw.optimal_allocation)],
    (lambda *given: mw.estimate_transitions(*given, min_observations=0), LOG),
    (mw.read_problem, *mw.to_tables(PARK).values()),
    (mw.plots.results, TABLE, None, "a"),
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0].__name__)
def test_no_call_changes_an_argument(call):
    function, *arguments = call
    given = copy.deepcopy(arguments)
    before = pickle.dumps(copy.deepcopy(given))
    function(*given)
    assert pickle.dumps(copy.deepcopy(given)) == before


def takers_of_a_problem():
    for function in [*(getattr(mw, name) for name in mw.__all__), mw.plots.loads]:
        if inspect.isfunction(function) and "problem" in inspect.signature(function).parameters:
            yield function


@pytest.mark.parametrize("function", [*takers_of_a_problem()], ids=lambda each: each.__name__)
def test_something_that_is_not_a_problem_is_named(function):
    parameters = inspect.signature(function).parameters.values()
    needed = [p for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
    with pytest.raises(ValueError, match="problem must be a Problem, not str"):
        function(*["CWI+BA"] * len(needed))


HUGE = sparse.eye_array(10**6)
TOO_LARGE = {
    "arms": lambda: mw.domains.specialist(10**13),
    "workers": lambda: mw.domains.constant_costs(1000, n_workers=10**11),
    "steps": lambda: mw.simulate(PARK, "Random", 10**13),
    "epochs": lambda: mw.run_experiment(lambda seed: PARK, ["Random"], 10**13),
    "sparse": lambda: mw.Problem([[HUGE, HUGE]], 0, 1, 1),
    "a later sparse arm": lambda: mw.Problem([[np.eye(2)] * 2, [HUGE, HUGE]], 0, 1, 1),
    "repeated": lambda: mw.Problem([np.zeros((2, 1000, 1000))] * 10**6, 0, 1, 1),
    "padded": lambda: mw.Problem(
        [np.ones((2, 1, 1))] * 10**5 + [np.zeros((2, 1500, 1500))], 0, 1, 1
    ),
    "a view": lambda: mw.balanced_allocation(np.broadcast_to(1.0, (10**12, 3)), 1, 1),
    "bins": lambda: mw.optimal_allocation(np.ones((1, 10**6)), 1, 1),
}


@pytest.mark.parametrize("size", TOO_LARGE)
def test_a_size_far_beyond_the_machine_is_refused(size):
    with pytest.raises(ValueError, match="would take .* GB of memory, and this machine has"):
        TOO_LARGE[size]()
