"""A problem in words: what its parts are called, how a name is found, and a short summary."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from html import escape
from typing import Any
from unicodedata import normalize

import numpy as np

from .checks import Floats, Ints

_MOST_LETTERS = 30
_MOST_NAMES = 6
# Spaces of other widths, other hyphens, and marks that take no room.
_UNSEEN = (
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
    | dict.fromkeys([0x2010, 0x2011], "-")
    | dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF], "")
)


class Parts:
    """What a `Problem` holds."""

    transitions: Floats
    rewards: Floats
    costs: Floats
    budgets: Floats
    max_gap: float
    discount: float
    arm_names: tuple[str, ...] | None
    worker_names: tuple[str, ...] | None
    state_names: tuple[str, ...] | tuple[tuple[str, ...], ...] | None
    n_arms: int
    n_workers: int
    n_states: int
    state_counts: Ints


def arm_names(problem: Parts) -> Sequence[str]:
    return problem.arm_names or [str(arm) for arm in range(problem.n_arms)]


def worker_names(problem: Parts) -> Sequence[str]:
    return problem.worker_names or [str(worker + 1) for worker in range(problem.n_workers)]


def shortened(name: str) -> str:
    """A name on one line, cut to fit a table or a plot."""
    line = "".join(letter if letter.isprintable() else " " for letter in name)
    return line if len(line) <= _MOST_LETTERS else line[: _MOST_LETTERS - 1] + "…"


def as_text(value: Any) -> str:
    """A value as a cell would show it. One gap makes pandas turn 7 into 7.0; this undoes it."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def as_seen(name: str) -> str:
    """One spelling for names that no eye can tell apart."""
    return name if name.isascii() else normalize("NFC", name.translate(_UNSEEN))


def positions_in(known: Iterable[str], names: Iterable[str]) -> list[int]:
    """Where each name is, or else one that looks the same, or -1."""
    exact = {name: position for position, name in enumerate(known)}
    seen = {as_seen(name): position for name, position in exact.items()}
    return [exact.get(name, seen.get(as_seen(name), -1)) for name in names]


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not known."""
    by_case = {other.casefold(): other for other in known}
    close = get_close_matches(name.casefold(), by_case, n=1)
    if close:
        return f"; did you mean {by_case[close[0]]!r}?"
    return f"; expected one of {list(by_case.values())}" if len(by_case) <= 8 else ""


def look_up(
    kind: str, known: Sequence[str], names: Sequence[str], place: Callable[[int], str]
) -> list[int]:
    """Where each name is; a ValueError at the first that is unknown, which ``place`` locates."""
    positions = positions_in(known, names)
    if -1 in positions:
        at = positions.index(-1)
        hint = suggestion(names[at], known)
        raise ValueError(f"{place(at)}: there is no {kind} {names[at]!r}{hint}")
    return positions


def as_line(problem: Parts) -> str:
    return f"Problem({_sizes(problem)}, {_settings(problem)})"


def as_html(problem: Parts) -> str:
    arms = problem.arm_names
    workers = worker_names(problem)
    rows = [("Arms", _some(arms))] if arms else []
    states: Any = problem.state_names
    if states and isinstance(states[0], str):
        rows.append(("States", _some(states)))
    elif states:
        rows.append(("First arm's states", _some(states[0])))
    rows.append(("Rewards", _span(problem.rewards)))
    for worker, name in enumerate(workers[:_MOST_NAMES]):
        costs = problem.costs[np.isfinite(problem.costs[:, worker]), worker]
        jobs = f"{_count(len(costs), 'arm')} at cost {_span(costs)}" if len(costs) else "no arm"
        title = shortened(name) if problem.worker_names else f"Worker {name}"
        rows.append((title, f"budget {problem.budgets[worker]:g}; can serve {jobs}"))
    if len(workers) > _MOST_NAMES:
        rows.append(("…", _count(len(workers) - _MOST_NAMES, "more worker")))
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{escape(title)}</th><td {left}>{escape(text)}</td></tr>"
        for title, text in rows
    )
    # The classes stop a notebook from typesetting a name's dollar signs as maths.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>Problem</b> with {_sizes(problem)}; {_settings(problem)}</p>"
        f'<table class="dataframe"><tbody>{body}</tbody></table></div>'
    )


def _sizes(problem: Parts) -> str:
    fewest = problem.state_counts.min()
    most = problem.state_counts.max()
    states = _count(int(most), "state") if fewest == most else f"{fewest} to {most} states"
    return f"{_count(problem.n_arms, 'arm')}, {_count(problem.n_workers, 'worker')}, {states}"


def _settings(problem: Parts) -> str:
    return f"max_gap={problem.max_gap:g}, discount={problem.discount:.10g}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _span(values: Floats) -> str:
    low = values.min()
    high = values.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(map(shortened, names[:_MOST_NAMES])) + more
