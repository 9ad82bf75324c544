"""The indices, and the paper's policy on top of them."""

import os
import re
import tempfile
import tracemalloc
import warnings
from functools import partial

import numpy as np
from numpy.testing import assert_allclose

import mwrmab_lite as mw

from .. import reference
from . import as_written
from .timing import ROOT, in_new_process, median, once, run_python, short


def random_arms(n_arms, n_workers, n_states):
    rng = np.random.default_rng(0)
    moves = rng.dirichlet(np.ones(n_states), (n_arms, n_workers + 1, n_states))
    costs = rng.uniform(1, 3, (n_arms, n_workers))
    return mw.Problem(moves, rng.random((n_arms, n_states)), costs, n_arms / n_workers)


def time_markovianbandit(n_arms, n_states, sample):
    problem = random_arms(n_arms, 1, n_states)
    make = reference.markovianbandit().restless_bandit_from_P0P1_R0R1
    arms = list(zip(problem.transitions[:sample], problem.rewards[:sample], strict=True))
    options = {"check_indexability": True, "discount": problem.discount}
    seconds, indices = median(lambda: [make(*P, *R).whittle_indices(**options) for P, R in arms])
    return seconds, np.array(indices).tolist()


def against_markovianbandit():
    batches = [(2, 20_000), (3, 20_000), (10, 5000), (50, 400), (200, 20)]
    for n_states, n_arms in [*batches, (500, 1), (1000, 1), (2000, 1)]:
        problem = random_arms(n_arms, 1, n_states).replace(costs=1)
        sample = min(n_arms, 400)  # it takes one arm at a time, so a sample gives its rate
        # Threads in its linear algebra help or hurt, by size. It gets the better of the two.
        theirs, expected = min(
            in_new_process(time_markovianbandit, n_arms, n_states, sample, OMP_NUM_THREADS=n)[0]
            for n in ("1", str(os.cpu_count()))
        )
        with warnings.catch_warnings(action="ignore"):  # a few arms are not indexable
            ours, found = median(partial(mw.decoupled_indices, problem))
        assert_allclose(found[:sample, 0], expected, rtol=1e-8, atol=1e-8)
        ours, theirs = ours / n_arms, theirs / sample
        yield (
            f"`decoupled_indices`, {n_states:,} states, {n_arms:,} at once, beside markovianbandit",
            f"{theirs / ours:,.{0 if theirs > 20 * ours else 1}f} times: "
            f"{short(ours)} an arm against {short(theirs)}",
        )
    tracemalloc.start()
    mw.decoupled_indices(problem)
    arrays = tracemalloc.get_traced_memory()[1] / problem.transitions[0, 0].nbytes
    tracemalloc.stop()
    yield "Memory for the last of these, beyond the arm itself", f"{arrays:.1f} S x S arrays"


def adjusted_against_decoupled():
    for n_arms in (1, 20):
        problem = random_arms(n_arms, 3, 200)
        alone, charges = median(partial(mw.decoupled_indices, problem))
        together, found = median(partial(mw.adjusted_indices, problem), repeats=3)
        for worker, state in [(0, 0), (1, 100), (2, 199)]:
            expected = reference.index_by_bisection(problem, 0, worker, state, charges[0, :, state])
            assert_allclose(found[0, worker, state], expected, rtol=1e-7, atol=1e-11)
        yield (
            f"`adjusted_indices`, 200 states, 3 workers, {n_arms} at once, beside the decoupled",
            f"{together / alone:.1f} times as long: {short(together)} against {short(alone)}",
        )


def against_the_paper():
    problem = mw.domains.constant_costs(150, budget=30, seed=0)
    ours, run = median(lambda: mw.simulate(problem, "CWI+BA", 100, seed=0), repeats=25)
    for tuned, rival in [(False, "the paper's algorithms as written"), (True, "the same, tuned")]:
        theirs, (indices, reward) = once(partial(as_written.epoch, problem, 100, 0, tuned))
        assert_allclose(indices, mw.adjusted_indices(problem), atol=1e-3)
        assert_allclose(reward, run.mean_reward, atol=2e-3)
        yield (
            f"One CWI+BA epoch at N = 150, beside {rival}",
            f"{theirs / ours:,.0f} times: {short(ours)} against {short(theirs)}",
        )


def time_one_morning(n_arms):
    problem, arms = random_arms(n_arms, 10, 3), np.arange(n_arms)
    rules = problem.costs, problem.budgets

    def morning():
        mw.decoupled_indices(problem)
        today = mw.adjusted_indices(problem)[arms, :, arms % 3]
        return today, mw.balanced_allocation(today, *rules)

    with warnings.catch_warnings(action="ignore"):  # a few of a million pairs are not indexable
        seconds, (today, actions) = median(morning, repeats=5)
    assert (actions == as_written.balanced_allocation(today, *rules)).all()
    return seconds


def at_scale():
    (small, _), (large, peak) = (in_new_process(time_one_morning, n) for n in (10_000, 100_000))
    yield (
        "Both indices and one allocation: 100,000 arms, 10 workers, 3 states",
        f"{short(large)}, {peak:.2f} GB",
    )
    yield "The same, beside 10,000 arms", f"{large / small:.1f} times as long"


def first_result():
    readme = (ROOT / "README.md").read_text("utf-8")
    script = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    with tempfile.TemporaryDirectory() as cache:
        # Python caches its bytecode too, as it does for a user.
        start = partial(run_python, script, NUMBA_CACHE_DIR=cache, PYTHONDONTWRITEBYTECODE="")
        (cold, compiled), (warm, cached) = once(start), median(start, repeats=5)
    assert compiled == cached
    yield "The README's example in a new process, with nothing compiled yet", short(cold)
    yield "The same, run again", f"{short(warm)}: the first took {cold / warm:.1f} times as long"
