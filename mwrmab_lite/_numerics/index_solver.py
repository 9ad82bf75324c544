"""Gets every arm's indices by the quickest way that keeps their digits.

Ordinary arms go to the compiled `tableau`, and large ones to the same with its updates in blocks.
The plain sweep of indices.py takes the arms on which those leave doubt. It also takes all of them
for as long as the work is too small to pay for compiling.
"""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._problem import Bools, Floats, Problem, label
from . import tableau
from .digits import Decimals, Process, as_decimals, settle_doubts
from .running import in_threads, off_the_clock, one_blas_thread, over_arms
from .tableau import DOUBTFUL, INDEXABLE, NOT_INDEXABLE, Arms, Goal, Job

PlainSweep = Callable[..., tuple[Decimals, bool]]

# A tableau with more entries than this outgrows the processor's cache, and is updated in blocks.
_LARGE = 50_000
_UPDATES_IN_A_BLOCK = 32
# The plain sweep takes about this many steps of Python for each step of the tableau.
_PLAIN_SLOWNESS = 12
# Multiplications in many digits, for one arm and worker, that take about a minute.
_MOST_WORK = 3e8
# To find a limit at discount 1, 1 - discount is cut by this factor until the indices settle.
_CUT = 10**10
# An index that shrinks or grows by nearly the same factor has the limit 0, or none.
_NEARLY_THE_CUT = _CUT / 10
# One that moves by less than this share has two digits to spare.
_SETTLED = 1e-8
_MOST_NAMED = 20


class Found(NamedTuple):
    """Indices (N, M, S), NaN where there is no limit, and two verdicts (N, M) on them."""

    problem: Problem
    indices: Floats
    is_indexable: Bools
    is_doubtful: Bools

    def finite_indices(self) -> Floats:
        if not np.isnan(self.indices.max()):
            return self.indices
        undefined = np.isnan(self.indices.max(axis=2))
        cause = "the arm is multichain, or too nearly so for floats, and too large for more digits"
        if (undefined & ~self.is_doubtful).any():
            undefined &= ~self.is_doubtful
            cause = (
                "the arm is multichain, and an index grows without limit as the discount nears 1"
            )
        raise ValueError(
            f"no index at discount {self.problem.discount:.15g} for "
            f"{name_jobs(self.problem, undefined)}: {cause}; use a lower discount, such as 0.999"
        )


def solve_arms(problem: Problem, plain: PlainSweep, charges: Floats | None = None) -> Found:
    """Every arm's indices for every worker: from the tableau, or else from ``plain``.

    ``plain`` is `_decoupled` or `_adjusted` of indices.py. The other workers pay ``charges``
    (N, M, S), or are away if that is None.
    """
    n_arms, n_workers = problem.costs.shape
    arms = Arms(
        problem.transitions,
        problem.rewards,
        problem.costs,
        problem.state_counts,
        charges=np.empty((n_arms, 0, problem.n_states)) if charges is None else charges,
        indices=np.full((n_arms, n_workers, problem.n_states), -np.inf),
        verdicts=np.full((n_arms, n_workers), INDEXABLE, np.int8),
    )

    def solve_plainly(arm: int, worker: int) -> None:
        index, is_indexable = _in_many_digits(plain, arms, arm, worker, problem.discount)
        arms.indices[arm, worker, : len(index)] = index / problem.costs[arm, worker]
        arms.verdicts[arm, worker] = INDEXABLE if is_indexable else NOT_INDEXABLE

    timing: AbstractContextManager[None] = nullcontext()
    if tableau.sweep_arms.pays(_steps_to_save(arms, problem.discount)):
        _sweep_in_floats(arms, problem.discount)
    else:  # too little work to compile for, so every arm is left to the plain sweep
        arms.verdicts[np.isfinite(problem.costs)] = DOUBTFUL
        arms.indices[np.isfinite(problem.costs)] = np.nan
        timing = off_the_clock()
    with timing:
        doubtful = settle_doubts(
            arms.verdicts == DOUBTFUL,
            solve_plainly,
            lambda left: (
                f"rounding may have spoilt {name_jobs(problem, left)}: the arm mixes slowly, or "
                "an index is tiny beside its rewards, and it is too large for more digits."
            ),
        )
    for arm in np.flatnonzero(problem.state_counts < problem.n_states):
        arms.indices[arm, :, problem.state_counts[arm] :] = arms.indices[arm, :, :1]
    return Found(problem, arms.indices, arms.verdicts == INDEXABLE, doubtful)


def _steps_to_save(arms: Arms, discount: float) -> float:
    """The steps of the plain sweep that the tableau would spare us.

    At discount 1 it cannot get past a policy that rests in two states that rest never leaves. An
    arm with such states, and others, nearly always comes back to the plain sweep.
    """
    steps = _PLAIN_SLOWNESS * tableau.steps(arms, discount)
    if discount < 1:
        return steps
    n_stuck = (arms.transitions[:, 0].diagonal(axis1=1, axis2=2) == 1).sum(axis=1)
    return steps * np.mean((n_stuck < 2) | (arms.state_counts == 2))


def _sweep_in_floats(arms: Arms, discount: float) -> None:
    if max(arms.charges.shape[1], 1) * arms.indices.shape[2] ** 2 <= _LARGE:
        over_arms(tableau.sweep_arms, arms, discount)
        return
    for arm, worker in np.argwhere(np.isfinite(arms.costs)).tolist():
        _sweep_large_arm(arms, arm, worker, discount)


def name_jobs(problem: Problem, marked: Bools) -> str:
    """``arm 3 with worker 1 and worker 2, arm 5 with worker 1``."""
    arms = np.flatnonzero(marked.any(axis=1)).tolist()
    named = []
    for arm in arms[:_MOST_NAMED]:
        columns = np.flatnonzero(marked[arm]).tolist()
        workers = [label("worker", column, problem.worker_names) for column in columns]
        named.append(f"{label('arm', arm, problem.arm_names)} with {' and '.join(workers)}")
    more = f" and {len(arms) - _MOST_NAMED} more arms" if len(arms) > _MOST_NAMED else ""
    return ", ".join(named) + more


def _job_of(arms: Arms, arm: int, worker: int) -> Job:
    rivals = np.zeros(arms.costs.shape[1], np.int64)
    n_rivals = tableau.list_rivals(arms, arm, worker, rivals)
    size = arms.state_counts[arm]
    moves = np.ascontiguousarray(arms.transitions[arm, :, :size, :size]).view()
    moves.flags.writeable = False  # like a problem's, or a kernel would be compiled again
    return Job(moves, arms.rewards[arm, :, :size].copy(), worker + 1, rivals[:n_rivals])


def _in_many_digits(
    plain: PlainSweep, arms: Arms, arm: int, worker: int, discount: float
) -> tuple[Floats, bool]:
    """Run the plain sweep on one arm. At discount 1, take the limit of discounts below it."""
    job = _job_of(arms, arm, worker)
    actions = [0, job.action, *job.rivals[1:]]
    n_states = arms.state_counts[arm]
    n_switches = n_states if len(job.rivals) == 1 else n_states**2 / 4
    process = Process(job.moves[actions], job.rewards[actions], discount, _MOST_WORK / n_switches)
    task = partial(plain, process)
    if arms.charges.size:
        colleagues = job.rivals[1:] - 1
        fees = np.zeros((len(actions), n_states))
        fees[2:] = arms.charges[arm, colleagues, :n_states] * arms.costs[arm, colleagues, None]
        task = partial(task, as_decimals(fees))

    indices, is_indexable = process.run(task)
    while discount == 1 and not process.is_surely_the_limit(indices):
        old = indices.astype(float)
        process.leak /= _CUT
        indices, is_indexable = process.run(task)
        new = indices.astype(float)
        vanishes = np.abs(new) * _NEARLY_THE_CUT <= np.abs(old)
        grows = np.abs(new) > _NEARLY_THE_CUT * np.abs(old)
        if (vanishes | grows & (old != 0) | np.isclose(new, old, _SETTLED, 0)).all():
            return np.select([vanishes, grows], [0.0, np.nan], new), is_indexable
    return indices.astype(float), is_indexable


def _sweep_large_arm(arms: Arms, arm: int, worker: int, discount: float) -> None:
    """The tableau's sweep, with its updates held back and applied in one matrix product.

    Applied one at a time, each would stream the whole tableau through the processor's cache.
    """
    job = _job_of(arms, arm, worker)
    index = arms.indices[arm, worker, : arms.state_counts[arm]]
    index[:] = np.nan
    n_states = len(index)
    n_rivals = len(job.rivals)
    width = n_rivals * n_states
    unit = np.ptp(job.rewards[[job.action, *job.rivals]]) or 1.0
    start, growth = _start_large(job, unit, discount)

    def sweep_for(state: int) -> int:
        table = start if n_rivals == 1 else start.copy()
        goal = Goal(n_rivals, state, discount, index, np.ones(n_states, bool))
        tableau.bill_rivals(table, arms, arm, job, state, unit)
        notes = np.empty(1, tableau.NOTES)[0]
        tableau.begin(notes, growth)
        held = np.empty((_UPDATES_IN_A_BLOCK, width + n_states))
        while (verdict := tableau.resume(table, goal, notes, held)) == tableau.UNFINISHED:
            leads, factors = np.split(held.T, [width])
            visits = table[:n_states].T
            scipy.linalg.blas.dgemm(-1, leads, factors, 1, visits, trans_b=1, overwrite_c=True)
        return verdict

    if n_rivals == 1:
        verdict = sweep_for(0)
    else:
        with one_blas_thread():  # whole sweeps share out better than their products do
            verdict = max(in_threads([partial(sweep_for, state) for state in range(n_states)]))
    if (index == 0).any() and not tableau.check_zeros(index, job, unit):
        verdict = DOUBTFUL
    index *= unit / arms.costs[arm, worker]
    arms.verdicts[arm, worker] = verdict


def _start_large(job: Job, unit: float, discount: float) -> tuple[Floats, float]:
    """The first tableau and its growth of errors, as in `tableau`, but by LAPACK."""
    rewards = (job.rewards - job.rewards[job.action].min()) / unit
    n_states = rewards.shape[1]
    diagonal = np.diag_indices(n_states)
    system = -discount * job.moves[job.action]
    system[diagonal] += 1
    system[:, 0] = 1
    with warnings.catch_warnings(action="ignore", category=scipy.linalg.LinAlgWarning):
        factors = scipy.linalg.lu_factor(system.T, overwrite_a=True, check_finite=False)
    table = np.ones((n_states + 2, n_states, len(job.rivals)))  # every slope starts at 1
    for number, rival in enumerate(job.rivals):
        changes = job.moves[job.action] - job.moves[rival]
        changes *= discount
        changes[:, 0] = 0
        visits = scipy.linalg.lu_solve(factors, changes.T, overwrite_b=True, check_finite=False)
        with np.errstate(invalid="ignore"):  # a multichain policy leaves NaN, and so doubt
            earned = np.einsum("t,ts->s", rewards[job.action], visits)
        visits[diagonal] += 1
        table[:n_states, :, number] = visits
        table[tableau.INTERCEPT, :, number] = rewards[rival] - rewards[job.action] - earned
    least_pivot = np.abs(factors[0].diagonal()).min(initial=1.0)
    return table.reshape(n_states + 2, -1), 1 / least_pivot if least_pivot else np.inf
