"""Markov chains as large as the joint MDP's, by the method of `elimination` in blocks."""

from contextlib import nullcontext
from functools import partial

import numpy as np
import scipy.linalg
import scipy.sparse.csgraph

from .._problem import Bools, Floats
from .digits import Process, settle_doubts
from .elimination import NO_LEAK, TELLING_LEAK, eliminate
from .running import one_blas_thread

_BLOCK = 128
# Below this many unknowns LAPACK's threads cost more than they save, most of all in a pool.
_WORTH_THREADS = 2000
# NO_LEAK alone leaves far less time than this in states that the chain only passes through.
_NO_TIME = 1e-30
# Multiplications in many digits, which take ten seconds or so.
_MOST_WORK = 5e7

_by_upper = partial(scipy.linalg.solve_triangular, check_finite=False)
_by_lower = partial(_by_upper, lower=True, unit_diagonal=True)


class Chain:
    """The factors of a chain's equations. They overwrite ``chances``, which can be 0.5 GB."""

    def __init__(self, chances: Floats, leak: float) -> None:
        self._factors = system = np.negative(chances, out=chances)
        leaks = np.full(len(system), -leak)
        with one_blas_thread() if _BLOCK < len(system) < _WORTH_THREADS else nullcontext():
            for first in range(0, len(system), _BLOCK):
                done = slice(first)
                now = slice(first, first + _BLOCK)
                rest = slice(now.stop, None)
                system[now, first:] -= system[now, done] @ system[done, first:]
                system[rest, now] -= system[rest, done] @ system[done, now]
                leaks[now] -= system[now, done] @ leaks[done]
                block = np.column_stack([system[now, now], leaks[now] + system[now, rest].sum(1)])
                eliminate(block)
                system[now, now] = block = block[:, :-1]
                leaks[now] = _by_lower(block, leaks[now])
                if now.stop < len(system):
                    system[now, rest] = _by_lower(block, system[now, rest])
                    system[rest, now] = _by_upper(block, system[rest, now].T, trans="T").T
        # States that, once those before them are gone, lead nowhere but out through the leak.
        self.ends = leaks < -TELLING_LEAK * system.diagonal()

    def worths(self, rewards: Floats) -> Floats:
        return _by_upper(self._factors, _by_lower(self._factors, rewards))

    def shares(self, start: Floats) -> Floats:
        visits = _by_lower(self._factors, _by_upper(self._factors, start, trans="T"), trans="T")
        return visits / visits.sum()


def long_run_shares(chances: Floats, start: Floats) -> Floats:
    """The share of time in each state of any Markov chain, periodic or multichain."""
    chain = Chain(chances.copy(), NO_LEAK)
    shares = chain.shares(start)

    def redo() -> None:
        process = Process([chances], [start], 1, _MOST_WORK)
        process.run(lambda: process.follow(np.zeros(len(start), int)))
        shares[:] = process.run(lambda: process.shares(start))

    warning = (
        "the chain takes over 1e238 steps to pass between some of its states, and is too "
        "large to solve in more digits. The result treats those passages as impossible."
    )
    is_doubtful = chain.ends.sum() > 1 and _leak_matters(chances, chain.ends, shares)
    settle_doubts(np.array(is_doubtful), redo, lambda _: warning)
    return shares


def _leak_matters(chances: Floats, ends: Bools, shares: Floats) -> bool:
    """Without it, each closed class has one end, and no time is spent outside them."""
    moves = chances > 0
    count, classes = scipy.sparse.csgraph.connected_components(
        scipy.sparse.csr_array(moves), connection="strong"
    )
    leaky = np.unique(classes[(moves & (classes[:, None] != classes)).any(axis=1)])
    passing = np.isin(classes, leaky)
    return ends[~passing].sum() > count - len(leaky) or shares[passing].sum() > _NO_TIME
