"""All the arms as one decision process: its states, its rosters, and the two halves of a round.

A joint state's number has a digit for each arm, which counts its states without their padding.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._problem import Floats, Ints, Problem
from .chains import Chain
from .digits import Process, settle_doubts
from .elimination import EXTRA_ROUNDS, LEAST_LEAK, NOISE, SLOW, SMALL_LEAK
from .priced_arms import offsets
from .running import helper, kernel
from .tabulating import all_rosters

# A policy's transition matrix is dense: 0.5 GB at this size.
MOST_STATES = 8192
# Joint states times rosters, which one improvement visits in a few seconds.
MOST_PAIRS = 2**32
MOST_ROSTERS = 2**22
# Floats keep half of their digits at this leak, however slowly the arms mix.
SAFE_LEAK = 1e-8
# Multiplications in many digits for one policy, which take several seconds.
_MOST_WORK = 2e7
# Steps of one improvement that are short enough to hear Ctrl-C between.
_PIECE = 2**28
_GIGABYTES_A_FLOAT = 8e-9


def joint_states(problem: Problem, purpose: str, instead: str) -> Ints:
    """Every joint state, as (K, N); a ValueError at once if there are too many."""
    n_with = Counter(problem.state_counts.tolist())
    n_joint = math.prod(size**n_arms for size, n_arms in n_with.items())
    if n_joint > MOST_STATES:
        product = " x ".join(f"{size}^{n_arms}" for size, n_arms in n_with.items())
        power = 2 * math.log10(n_joint) + math.log10(_GIGABYTES_A_FLOAT)
        gigabytes = f"{10**power:,.1f}" if power < 6 else f"about 10^{power:.0f}"
        raise ValueError(
            f"{purpose} is limited to {MOST_STATES:,} joint states, but this problem has "
            f"{product}, whose transition matrix would take {gigabytes} GB. Use {instead} instead."
        )
    return np.arange(n_joint)[:, None] // _place_values(problem) % problem.state_counts


def _place_values(problem: Problem) -> Ints:
    return np.cumprod(problem.state_counts) // problem.state_counts


def joint_chain(problem: Problem, states: Ints, actions: Ints) -> Floats:
    """The transition matrix when ``actions`` (K, N), or one roster (N,), is taken in ``states``."""
    chain = np.ones((len(states), 1))
    for arm, count in enumerate(problem.state_counts):
        moves = problem.transitions[arm, actions[..., arm], states[:, arm], :count]
        chain = (moves[:, :, None] * chain[:, None, :]).reshape(len(states), -1)
    return chain


def joint_rewards(problem: Problem, states: Ints, actions: Ints) -> Floats:
    return problem.rewards[np.arange(problem.n_arms), actions, states].sum(axis=1)


class Values(NamedTuple):
    """A policy's values in each joint state. `elimination` has the method."""

    worth: Floats  # of being there tomorrow, less a constant
    to_beat: Floats  # the Q-value of the policy's own roster
    noise: Floats  # how far rounding may have moved that
    is_sure: bool


class JointProcess:
    """A policy is an array that gives, for each of the ``states``, a row of ``rosters``."""

    def __init__(self, problem: Problem, fair: bool) -> None:
        name, instead = ("OPT-fair", "'Lookahead-fair'") if fair else ("OPT", "'Hawkins'")
        instead += ", with reward_bound as the yardstick,"
        self.states = joint_states(problem, name, instead)
        self.place_values = _place_values(problem)
        n_joint = len(self.states)
        most = min(MOST_ROSTERS, MOST_PAIRS // n_joint, 16 * MOST_ROSTERS // problem.n_arms)
        max_gap = problem.max_gap if fair else np.inf
        rosters = all_rosters(problem.costs, problem.budgets, max_gap, most)
        if rosters is None:
            raise ValueError(
                f"{name} is limited to {most:,} joint actions at {n_joint:,} joint states, but "
                f"more than that keep these budgets (up to {problem.n_workers + 1}^"
                f"{problem.n_arms}), and each must be tried in every state. Use {instead} instead."
            )
        self.rosters = rosters
        self.leak = max((1 - problem.discount) / problem.discount, LEAST_LEAK)
        self.most_rounds = EXTRA_ROUNDS + problem.state_counts.sum()
        self._problem = problem.replace(rewards=problem.rewards - offsets(problem))

    def evaluate(self, policy: Ints, leak: float) -> Values:
        """Solve the policy's linear equations."""
        taken = self._problem, self.states, self.rosters[policy]
        chain = Chain(joint_chain(*taken), leak)
        rewards = joint_rewards(*taken)
        worth = chain.worths(rewards)
        sizes = chain.worths(np.abs(rewards))
        per_step = 0.0
        if leak < SMALL_LEAK:
            per_step = leak * worth[sizes.argmin()]
            worth = chain.worths(rewards - per_step)
            sizes = np.abs(worth) + leak * sizes
        time_to_mix = np.ptp(chain.worths(np.sin(np.arange(1.0, len(worth) + 1) ** 2)))
        return Values(
            worth,
            to_beat=per_step + (1 + leak) * worth,
            noise=NOISE * (sizes * (1 + leak) + np.abs(rewards) + np.abs(worth).min()),
            is_sure=leak >= 1 / SLOW or bool(time_to_mix < SLOW),
        )

    def improve(self, values: Values) -> tuple[Ints, np.ndarray]:
        """The first best roster in each state, and whether it beats the policy's own."""
        problem = self._problem
        best = np.full(len(self.states), -np.inf)
        greedy = np.zeros(len(self.states), np.int64)
        contest = _Contest(
            problem.state_counts, self.place_values, values.worth, values.noise, best, greedy
        )
        piece = max(1, _PIECE // (len(self.states) * problem.n_states))
        for first in range(0, len(self.rosters), piece):
            rosters = self.rosters[first : first + piece]
            _try_rosters(problem.transitions, problem.rewards, rosters, first, contest)
        return greedy, best > values.to_beat + 4 * values.noise  # both sides are noisy

    def mend_in_many_digits(self, policy: Ints) -> bool:
        """Go on with policy iteration, in place. False, with a warning, if it is too much."""
        problem, states = self._problem, self.states

        def redo() -> None:
            chains = (joint_chain(problem, states, roster) for roster in self.rosters)
            rewards = (joint_rewards(problem, states, roster) for roster in self.rosters)
            process = Process(chains, rewards, problem.discount, _MOST_WORK)
            process.run(lambda: process.optimise(policy))

        warning = (
            f"the arms take over {SLOW:,.0f} steps to forget their start, if they ever do, and are "
            "too many to solve in more digits. The policy is the best for a discount of 1 - 1e-8."
        )
        return not settle_doubts(np.array(True), redo, lambda _: warning)


class _Contest(NamedTuple):
    """For each joint state: the ``best`` Q-value so far, and the ``greedy`` roster that has it."""

    state_counts: Ints
    place_values: Ints
    worth: Floats
    noise: Floats
    best: Floats
    greedy: Ints


def _steps(moves: Floats, rewards: Floats, rosters: Ints, first: int, contest: _Contest) -> int:
    return 4 * len(rosters) * len(contest.best) * moves.shape[3]


@kernel(_steps, seconds_to_compile=1)
def _try_rosters(
    transitions: Floats, rewards: Floats, rosters: Ints, first: int, contest: _Contest
) -> None:
    """Enter ``rosters``, which are numbered from ``first``, in the contest.

    The expectation over next states is taken one arm at a time. In ``partial[i]`` the first i
    arms stand for their state today and the rest for their state tomorrow. Neighbours in the
    list of rosters share a prefix, and so share the first rows.
    """
    n_arms = len(rewards)
    size = len(contest.worth)
    partial = np.empty((n_arms + 1, size))
    for joint in range(size):
        partial[0, joint] = contest.worth[joint]
    for number in range(len(rosters)):
        shared = 0
        while number > 0 and rosters[number, shared] == rosters[number - 1, shared]:
            shared += 1
        for arm in range(shared, n_arms):
            action = rosters[number, arm]
            pay = rewards[arm, action, : contest.state_counts[arm]]
            stride = contest.place_values[arm]
            _step_back(partial[arm + 1], partial[arm], transitions[arm, action], pay, stride)
        for joint in range(size):
            if partial[n_arms, joint] > contest.best[joint] + contest.noise[joint]:
                contest.best[joint] = partial[n_arms, joint]
                contest.greedy[joint] = first + number


@helper
def _step_back(today: Floats, tomorrow: Floats, moves: Floats, pay: Floats, stride: int) -> None:
    """One arm's reward and expectation. Its state changes every ``stride`` joint states."""
    for block in range(0, len(today), stride * len(pay)):
        for state in range(len(pay)):
            totals = today[block + state * stride :]
            for rest in range(stride):
                totals[rest] = pay[state]
            for target in range(len(pay)):
                chance = moves[state, target]
                worth = tomorrow[block + target * stride :]
                for rest in range(stride):
                    totals[rest] += chance * worth[rest]
