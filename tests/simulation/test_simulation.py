"""simulate and evaluate, against each other and closed forms."""

import numpy as np
import pytest
import reference
from families import draw_problem

import mwrmab_lite as mw
from mwrmab_lite._policies import POLICIES

PARK = mw.domains.ordered_workers(4, 12, seed=0).replace(max_gap=4)


def idle(states):
    return np.zeros(len(states), int)


@pytest.mark.parametrize(
    "name", [name for name in POLICIES if not POLICIES[name].varies or name == "Random"]
)
def test_simulation_agrees_with_evaluation(name):
    run, exact = mw.simulate(PARK, name, horizon=6000, seed=0), mw.evaluate(PARK, name)
    for found, expected in [(run.rewards, exact.mean_reward), (run.fair, exact.fair_fraction)]:
        blocks = found.reshape(30, -1).mean(axis=1)
        assert abs(blocks.mean() - expected) <= 4 * blocks.std(ddof=1) / 30**0.5 + 1e-9


def test_a_run_records_what_happened():
    problem = draw_problem(0, 5)
    run = mw.simulate(problem, "Random", horizon=50, seed=0, start=[2, 1, 0, 1, 2])
    assert run.states[0].tolist() == [2, 1, 0, 1, 2] and run.actions.any()
    assert np.allclose(run.loads, reference.loads(run.actions, problem.costs))
    assert run.mean_reward == problem.rewards[range(5), run.actions, run.states].mean()
    assert run.fair_fraction == np.mean(np.ptp(run.loads, axis=1) <= problem.max_gap)


def test_a_seed_repeats_a_run():
    first, again, other = (mw.simulate(PARK, "Random", seed=seed) for seed in (0, 0, 1))
    assert (first.actions == again.actions).all() and (first.states == again.states).all()
    assert (first.actions != other.actions).any()


def test_an_idle_arm_has_its_closed_form():
    rises, falls = PARK.transitions[:, 0, 0, 1], PARK.transitions[:, 0, 1, 0]
    assert mw.evaluate(PARK, idle).mean_reward == pytest.approx(np.mean(rises / (rises + falls)))


@pytest.mark.parametrize(
    ("chain", "expected"),
    [
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], 1 / 3),  # periodic
        ([[1, 0, 0], [0.25, 0, 0.75], [0, 0, 1]], (0.75 + 1) / 3),  # two traps
    ],
)
def test_evaluate_copes_with_any_chain(chain, expected):
    problem = mw.Problem([[chain, chain]], [0, 0, 1], 1, 1)
    assert mw.evaluate(problem, idle).mean_reward == pytest.approx(expected)


def test_evaluate_refuses_a_policy_that_uses_chance():
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="two answers"):
        mw.evaluate(PARK, lambda states: [rng.integers(4), 0, 0, 0])


def test_a_policy_may_write_to_its_states():
    def vandal(states):
        states[:] = 99
        return idle(states)

    assert (
        mw.simulate(PARK, vandal, seed=0).states == mw.simulate(PARK, idle, seed=0).states
    ).all()
