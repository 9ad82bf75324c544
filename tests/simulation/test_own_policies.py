"""A reader's own policies: seeded, kept, chained, and scored only if they can be."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest

import mwrmab_lite as mw

PARK = mw.domains.constant_costs(3, 1, seed=0)
REST, WORK = [0, 0, 0], [1, 2, 0]


def parks(seed):
    return mw.domains.constant_costs(3, 1, seed=seed)


def test_which_makers_get_the_epoch_s_seed():
    got = []

    def note(seed):
        got.append(seed)
        return lambda states: REST

    def keyword(problem, *, seed: int | None = None):
        return note(seed)

    makers = [
        lambda problem, seed: note(seed),
        lambda problem, seed=None: note(seed),
        lambda problem, seed, /: note(seed),
        lambda problem, other=1, seed=None: note(seed),
        keyword,
        lambda problem, seed=7: note(seed),
        partial(keyword, seed=8),
        lambda problem, **seed: note(seed),
        lambda seed: note(type(seed)),
    ]
    mw.run_experiment(parks, dict(enumerate(makers)), epochs=2, horizon=1)
    assert got[:9] == [got[0]] * 5 + [7, 8, {}, mw.Problem]
    assert isinstance(got[0], int) and got[0] != got[9]


def test_a_maker_s_seed_is_the_one_that_a_name_gets():
    table = mw.run_experiment(parks, {"a": "Random", "b": partial(mw.make_policy, "Random")}, 3, 20)
    assert table.mean_reward[::2].tolist() == table.mean_reward[1::2].tolist()


def test_kept_runs_are_those_that_were_scored():
    with ThreadPoolExecutor(2) as pool:
        table = mw.run_experiment(parks, ["Random", "CWI+BA"], 3, 10, executor=pool, keep=True)
    plain = mw.run_experiment(parks, ["Random", "CWI+BA"], 3, 10)
    assert list(table) == [*plain, "problem", "run"]
    assert [run.rewards.mean() for run in table.run] == plain.mean_reward.tolist()
    assert table.problem[0] is table.problem[1] is not table.problem[2]


def test_one_step_runs_chain_from_their_final_states():
    ring = mw.Problem([[np.roll(np.eye(3), 1, axis=1)] * 2], [0, 1, 2], 1, 1)
    seen = [[0]]
    for _ in range(3):
        seen.append(mw.simulate(ring, "CWI+BA", 1, start=seen[-1]).final_states.tolist())
    assert seen == [[0], [1], [2], [0]]


def stops_after(days):
    count = itertools.count()
    return lambda states: WORK if next(count) < days else REST


def repeats_itself():
    last = []

    def policy(states):
        last[:] = [states.sum(), *last[:1]]
        return WORK if last[0] >= last[-1] else REST

    return policy


def wrapped(name, **options):
    policy = mw.make_policy(name, PARK, **options)
    return lambda states: policy(states)


@pytest.mark.parametrize(
    "make", [*(partial(stops_after, days) for days in (1, 100, 365)), repeats_itself]
)
def test_evaluate_catches_memory(make):
    with pytest.raises(ValueError, match="two answers.*chance or memory"):
        mw.evaluate(PARK, make())


def test_evaluate_catches_a_named_policy_s_chance_inside_another_function():
    with pytest.raises(ValueError, match="two answers"):
        mw.evaluate(PARK, wrapped("Random", seed=0))


def test_a_policy_that_only_remembers_its_answers_is_scored():
    policy = cache(mw.make_policy("CWI+BA", PARK))
    assert mw.evaluate(PARK, lambda states: policy(tuple(states))) == mw.evaluate(PARK, "CWI+BA")
    assert mw.evaluate(PARK, wrapped("Hawkins")) == mw.evaluate(PARK, "Hawkins")
