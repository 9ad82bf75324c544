"""pool="all", on logs in which most pairs of a state and a worker never occur."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mwrmab_lite as mw

pytestmark = pytest.mark.filterwarnings("ignore:.*estimates rest on", "ignore:not indexable")
SIZE, STEPS = 40, [0.4, 0.55, 0.05]


def engine():
    moves = np.zeros((2, SIZE, SIZE))
    for state, step in np.ndindex(SIZE, 3):
        moves[0, state, min(state + step, SIZE - 1)] += STEPS[step]
        moves[1, state, step] += STEPS[step]
    return moves


def fleet_log(seed, n_arms=20, days=100):
    rng, moves, rows = np.random.default_rng(seed), engine(), []
    for arm in range(n_arms):
        state = 0
        for day in range(days):
            action = int(rng.random() < 0.15 * (state / SIZE) ** 2)
            rows.append((arm, day, state, ["none", "fitter"][action]))
            state = rng.choice(SIZE, p=moves[action, state])
    return pd.DataFrame(rows, columns=["arm", "step", "state", "worker"])


def laws(table):
    return table.groupby("worker")["law"].first().to_dict()


@pytest.mark.parametrize("seed", range(6))
def test_the_indices_of_a_worn_fleet_are_near_the_true_ones(seed):
    def indices(moves):
        pay = [[-np.arange(SIZE) / 100, np.zeros(SIZE)]] * len(moves)
        return np.median(mw.decoupled_indices(mw.Problem(moves, pay, 1, 1))[:, 0], axis=0)

    table = mw.estimate_transitions(fleet_log(seed), pool="all", states=range(SIZE))
    assert laws(table) == {"none": "wear", "fitter": "renewal"}
    moves = table["probability"].to_numpy().reshape(-1, 2, SIZE, SIZE)
    assert_allclose(indices(moves)[10::10], indices([engine()])[10::10], rtol=0.1)


def test_wear_needs_an_order_of_numbers_or_a_list():
    log = fleet_log(0).sample(frac=1, random_state=0)
    named = log.assign(state="band " + log["state"].astype(str))
    listed = [f"band {state}" for state in range(SIZE)][::-1]
    assert laws(mw.estimate_transitions(log, pool="all"))["none"] == "wear"
    assert laws(mw.estimate_transitions(named, pool="all", states=listed))["none"] == "wear"
    assert laws(mw.estimate_transitions(named, pool="all"))["none"] == "renewal"


def test_wear_stops_at_each_arm_s_own_end():
    rows = [(arm, day, day, "none") for arm in "ab" for day in range(4)]
    log = pd.DataFrame(rows, columns=["arm", "step", "state", "worker"])
    table = mw.estimate_transitions(log, pool="all", states={"a": range(4), "b": range(6)})
    chance = table.set_index(["arm", "state", "next_state"])["probability"]
    # Six moves of one place, and a flat prior worth one.
    assert chance["a", "3", "3"] == pytest.approx((6 + 1 / 4) / 7)
    assert_allclose([chance["b", "3", "4"], chance["b", "5", "5"]], (6 + 1 / 6) / 7)


def test_a_state_that_other_arms_know_well_keeps_its_own_ways():
    rows = [(arm, day, day % 6, "none") for arm in range(9) for day in range(60)]
    rows += [(9, day, day, "none") for day in range(2)]
    log = pd.DataFrame(rows, columns=["arm", "step", "state", "worker"])
    table = mw.estimate_transitions(log, pool="all").set_index(["arm", "state", "next_state"])
    assert table["probability"]["9", "5", "0"] > 0.95


def test_it_takes_a_log_of_visits_only():
    run = mw.simulate(mw.domains.specialist(3, 1, seed=0), "Random", 80, seed=0)
    step, arm = np.nonzero(run.actions)
    seen = {"state": run.states[step, arm], "worker": run.actions[step, arm]}
    log = pd.DataFrame({"arm": arm, "step": step, **seen})
    table = mw.estimate_transitions(log, pool="all", gaps="passive")
    assert_allclose(table.groupby(["arm", "worker", "state"])["probability"].sum(), 1)
    assert set(table["law"]) <= {"wear", "renewal"}


@pytest.mark.parametrize(
    ("pool", "message"),
    [
        (False, "With pool='all' they borrow"),
        (True, "With pool='all' they borrow"),
        ("all", "law of renewal for 'fitter' and wear for 'none'"),
        ("ALL", "did you mean pool='all'"),
    ],
)
def test_the_warning_points_to_it_and_then_names_the_laws(pool, message):
    with pytest.warns(UserWarning, match=message):
        mw.estimate_transitions(fleet_log(0), pool=pool)
