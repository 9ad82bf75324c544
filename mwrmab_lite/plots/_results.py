"""An experiment's reward, fairness and run time, policy by policy."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.special import stdtrit

from .._policies import POLICIES
from .._problem import Floats, as_floats, reject, shortened
from ._style import POLICY_COLOURS, figure

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ["mean_reward", "fair_fraction", "seconds"]
_CEILINGS = {"bound": ("ceiling", "--"), "fair_bound": ("fair ceiling", ":")}
_OURS = [name for name, record in POLICIES.items() if not record.in_the_paper]
_OTHER_COLOUR = "#8c7b6b"  # for a policy of the reader's own
_WHISKERS: Any = {"ecolor": "#555555", "elinewidth": 1}
_MOST_EXPERIMENTS = 20


def results(table: "pd.DataFrame", by: str | None = None) -> Figure:
    """Plot each policy's mean reward, fairness and run time, with 95% intervals over the epochs.

    Lookahead-fair and Season-fair, which are not the paper's, are hatched and set apart.

    Parameters
    ----------
    table : DataFrame
        From `run_experiment`. If you add a column ``bound`` or ``fair_bound``, its mean is drawn
        as a line across the rewards.
    by : str, optional
        A column that tells several experiments apart. Each value gets its own row of plots.

    Returns
    -------
    matplotlib.figure.Figure
    """
    parts = _experiments(table, by)
    heights = [0.32 + 0.22 * part["policy"].nunique(dropna=False) for _, part in parts]
    fig, axes = figure(
        len(parts),
        3,
        figsize=(6.4, 0.6 + sum(heights)),
        sharex="col",
        sharey="row",
        squeeze=False,
        width_ratios=[5, 3.6, 3],
        height_ratios=heights,
    )
    times = []
    for row, (value, part) in zip(axes, parts, strict=True):
        times.append(_draw_experiment(row, part))
        if by is not None:
            row[0].set_ylabel(shortened(f"{by} = {value}"), weight="bold", parse_math=False)
    reward, fairness, time = axes[-1]
    reward.set_xlabel("reward per arm and step", size=9)
    fairness.set_xlabel("share of steps fair", size=9)
    fairness.set_xlim(0, 1.05)
    fairness.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    time.set_xlabel("ms an epoch", size=9)
    _whole_decades(time, np.concatenate(times))
    lines = {line.get_label(): line for ax in axes[:, 0] for line in ax.lines}
    if named := [lines[label] for label, _ in _CEILINGS.values() if label in lines]:
        fig.legend(handles=named, loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    return fig


def _experiments(table: "pd.DataFrame", by: str | None) -> "list[tuple[Any, pd.DataFrame]]":
    """The checked table, split by the values of ``by`` in the order in which they appear."""
    columns = list(getattr(table, "columns", ()))
    if missing := [name for name in ["policy", *_MEASURES] if name not in columns]:
        raise ValueError(f"table must be a DataFrame from run_experiment, but lacks {missing[0]!r}")
    if by is not None and by not in columns:
        raise ValueError(f"by is {by!r}, but the columns are {columns}")
    if table.empty:
        raise ValueError("table has no rows")
    for name in _MEASURES:
        values = as_floats(name, table[name])
        reject(~np.isfinite(values), values, f"{name} must be finite", lambda at: f"row {at}")
    parts: list[tuple[Any, pd.DataFrame]] = [(None, table)]
    if by is not None:
        parts = list(table.groupby(by, sort=False, dropna=False, observed=True))
    if len(parts) > _MOST_EXPERIMENTS:
        raise ValueError(f"{by!r} has {len(parts)} values, and a figure fits {_MOST_EXPERIMENTS}")
    # Pooling different experiments would give intervals that mean nothing.
    if "epoch" in columns and any(part.duplicated(["epoch", "policy"]).any() for _, part in parts):
        raise ValueError(
            "table has a policy twice in one epoch: select one experiment, or let `by` name the "
            "column that tells them apart"
        )
    return parts


def _draw_experiment(axes: list[Axes], table: "pd.DataFrame") -> Floats:
    """Fill one row of plots, and return the mean times in milliseconds."""
    reward, fairness, time = axes
    policies = table["policy"].map(str).to_numpy()
    names = sorted(dict.fromkeys(policies), key=lambda name: name in _OURS)
    rows = [row + 0.4 * (name in _OURS and names[0] not in _OURS) for row, name in enumerate(names)]
    colours = [POLICY_COLOURS.get(name, _OTHER_COLOUR) for name in names]
    samples = table[_MEASURES].to_numpy(float)
    means, errors = np.stack([_estimate(samples[policies == name]) for name in names], axis=-1)

    hatches = ["////" if name in _OURS else "" for name in names]
    # Three decimals tell rewards below 1 apart, and would be clutter on rewards in thousands.
    decimals = int(np.clip(2 - np.floor(np.log10(np.abs(means[0]).max() or 1)), 0, 8))
    for at, (ax, digits) in enumerate([(reward, decimals), (fairness, 2)]):
        mean = means[at]
        error = errors[at]
        ax.barh(rows, mean, 0.75, color=colours, hatch=hatches, edgecolor="white", linewidth=0)
        ax.errorbar(mean, rows, xerr=error, fmt="none", capsize=2, **_WHISKERS)
        beside = ax.get_yaxis_transform()
        for row, value in zip(rows, mean, strict=True):
            ax.text(1.02, row, f"{value:.{digits}f}", transform=beside, va="center", size=9)
    for column, (label, style) in _CEILINGS.items():
        if column in table and np.isfinite(bounds := as_floats(column, table[column])).any():
            level = bounds[np.isfinite(bounds)].mean()
            reward.axvline(level, color="#222222", linestyle=style, linewidth=1, label=label)
    time.errorbar(1000 * means[2], rows, xerr=1000 * errors[2], fmt="none", **_WHISKERS)
    time.scatter(1000 * means[2], rows, 25, colours, zorder=3, clip_on=False)
    time.grid(True)
    reward.set_yticks(rows, list(map(shortened, names)), parse_math=False)
    reward.set_ylim(rows[-1] + 0.7, -0.7)
    return 1000 * means[2]


def _estimate(samples: Floats) -> Floats:
    """Each column's mean, and half the width of its 95% interval: NaN if there is one epoch."""
    count = len(samples)
    means = samples.mean(axis=0)
    if count == 1:
        return np.array([means, np.full_like(means, np.nan)])
    return np.array([means, stdtrit(count - 1, 0.975) * samples.std(axis=0, ddof=1) / count**0.5])


def _whole_decades(ax: Axes, times: Floats) -> None:
    """A logarithmic axis that fits the dots. A whisker may reach below 0, and is cut off."""
    powers = np.log10(times[times > 0] if (times > 0).any() else [1])
    low = int(np.floor(powers.min()))
    high = int(np.floor(powers.max())) + 1
    ticks = 10.0 ** np.arange(low, high + 1, (high - low + 2) // 3)
    ax.set_xlim(10.0**low, 10.0**high)
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
