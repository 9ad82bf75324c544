"""Figures are read back from their artists: what is drawn must be what the numbers say."""

import base64
import io
import re
import subprocess
import sys
from html import unescape

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from scipy import stats

import mwrmab_lite as mw
from mwrmab_lite import plots

# The last is not valid mathtext, so a figure that parsed it could not be drawn.
HOSTILE = ["$x$", "<b>", r"$\nothing{$"]


def experiment(policies=("CWI+BA", "Hawkins"), epochs=6, seed=0, **columns):
    rows = [(epoch, policy) for epoch in range(epochs) for policy in policies]
    table = pd.DataFrame(rows, columns=["epoch", "policy"])
    draws = np.random.default_rng(seed).uniform(0.1, 0.9, (len(rows), 3))
    table[["mean_reward", "fair_fraction", "seconds"]] = draws
    return table.assign(**columns)


def problem_with(costs, budgets, max_gap=1, **names):
    n_arms, n_workers = np.shape(costs)
    return mw.Problem(np.ones((n_arms, n_workers + 1, 1, 1)), [1], costs, budgets, max_gap, **names)


SHOP = problem_with(
    [[2, 3], [1, np.inf], [4, 2]],
    [5, 4],
    arm_names=["Pump", "Belt", "Café"],
    worker_names=["fitter", "welder"],
)


def jobs(*pairs):
    return pd.DataFrame(list(pairs), columns=["worker", "arm"])


def texts(ax):
    return [text.get_text() for text in ax.texts]


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def whiskers(ax):
    (drawn,) = (each for each in ax.containers if isinstance(each, ErrorbarContainer))
    return np.array([segment[:, 0] for segment in drawn.lines[2][0].get_segments()])


def blocks(ax, row):
    """Where each job of one worker starts, and how long it is."""
    return [(bar.get_x(), bar.get_width()) for bar in ax.containers[1 + row]]


def assert_plain(fig, name):
    fig.draw_without_rendering()
    found = [text for text in fig.findobj(Text) if name in text.get_text() and text.get_visible()]
    assert found and not any(text.get_parse_math() for text in found)


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(plots._style, "get_ipython", object)
    monkeypatch.setattr(plots._style, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


def test_the_public_names():
    functions = {"results", "loads", "figure", "show", "state_colours"}
    assert set(plots.__all__) == functions | {"POLICY_COLOURS", "WORKER_COLOURS"}
    assert all(hasattr(plots, name) for name in plots.__all__)


def test_importing_the_module_leaves_out_the_slow_libraries():
    run_python(
        "import sys, mwrmab_lite\n"
        "loaded = {'matplotlib', 'ipywidgets', 'pandas'} & set(sys.modules)\n"
        "assert not loaded, loaded"
    )


def test_plots_and_panels_change_no_global_state():
    # A fresh interpreter, so that a change made on import is caught too.
    run_python("""
import sys, matplotlib as mpl, pandas as pd
before = dict(dict.items(mpl.rcParams))  # a plain look-up would choose a backend
import mwrmab_lite as mw
problem = mw.Problem([[[[1]], [[1]]]], [1], 1, 1)
row = {"policy": "OPT", "mean_reward": 1, "fair_fraction": 1, "seconds": 1}
mw.plots.show(mw.plots.results(pd.DataFrame([row])), alt="Results.")
mw.plots.show(mw.plots.loads(problem, pd.DataFrame({"worker": [1], "arm": [0]})), alt="Loads.")
mw.panel(lambda x: mw.plots.figure()[0], alt="Nothing.", x=[1, 2])
assert dict(dict.items(mpl.rcParams)) == before
assert "matplotlib.pyplot" not in sys.modules
""")


def test_no_two_policies_or_workers_share_a_colour():
    colours = [*plots.POLICY_COLOURS.values(), *plots.WORKER_COLOURS]
    assert len(set(colours)) == len(colours)
    with pytest.raises(TypeError):
        plots.POLICY_COLOURS["OPT"] = "red"


@pytest.mark.parametrize("n_states", [1, 2, 7])
def test_state_colours_darken(n_states):
    greys = [np.dot(to_rgb(colour), [0.3, 0.6, 0.1]) for colour in plots.state_colours(n_states)]
    assert len(greys) == n_states and (np.diff(greys) < 0).all()


@pytest.mark.parametrize("n_states", [0, -1, 2.5, "3"])
def test_state_colours_need_a_count(n_states):
    with pytest.raises(ValueError, match="n_states must be a whole number"):
        plots.state_colours(n_states)


def test_figure_makes_a_grid_in_the_books_style():
    fig, axes = plots.figure(2, 3, figsize=(4, 3), sharex=True)
    assert axes.shape == (2, 3) and fig.get_size_inches().tolist() == [4, 3]
    assert axes[0, 0].get_shared_x_axes().joined(axes[0, 0], axes[1, 2])
    assert axes[0, 0].plot([0, 1])[0].get_color() == plots.WORKER_COLOURS[0]


def test_show_embeds_the_picture_with_its_alt_text(shown):
    fig, ax = plots.figure(figsize=(2, 1))
    ax.set_facecolor("red")
    alt, dpi = 'A "red" <b> & more.', fig.dpi
    plots.show(fig, alt=alt)
    (bundle,) = shown
    tag = bundle["text/html"]
    assert bundle["text/plain"] == unescape(re.search('alt="(.*?)"', tag)[1]) == alt
    assert "<b>" not in tag and fig.dpi == dpi
    image = Image.open(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', tag)[1])))
    assert image.size == (336, 168) and image.convert("RGB").getpixel((168, 70)) == (255, 0, 0)


def test_show_closes_a_pyplot_figure(shown):
    import matplotlib.pyplot as plt

    fig = plt.figure(figsize=(1, 1))
    plots.show(fig, alt="Nothing.")
    assert len(shown) == 1 and fig.number not in plt.get_fignums()


@pytest.mark.parametrize(
    ("fig", "alt", "message"),
    [(Figure(), " ", "alt must"), (Figure(), None, "alt must"), (None, "A.", "not NoneType")],
)
def test_show_refuses(fig, alt, message):
    with pytest.raises(ValueError, match=message):
        plots.show(fig, alt=alt)


def test_results_draws_the_means_and_their_t_intervals():
    table = experiment()
    untouched = table.copy()
    axes = plots.results(table).axes
    measures = [("mean_reward", 1), ("fair_fraction", 1), ("seconds", 1000)]
    for ax, (column, unit) in zip(axes, measures, strict=True):
        samples = table.pivot(index="policy", columns="epoch", values=column).to_numpy() * unit
        expected = stats.t.interval(0.95, 5, samples.mean(axis=1), stats.sem(samples, axis=1))
        assert whiskers(ax) == pytest.approx(np.transpose(expected))
    means = table.groupby("policy").mean()
    assert [bar.get_width() for bar in axes[0].patches] == pytest.approx(list(means.mean_reward))
    assert [bar.get_width() for bar in axes[1].patches] == pytest.approx(list(means.fair_fraction))
    assert texts(axes[0]) == [f"{mean:.3f}" for mean in means.mean_reward]
    assert texts(axes[1]) == [f"{mean:.2f}" for mean in means.fair_fraction]
    assert axes[2].get_xscale() == "log" and axes[2].get_xlim() == (100, 1000)
    assert table.equals(untouched)


def test_results_takes_what_run_experiment_returns():
    table = mw.run_experiment(lambda seed: SHOP, ["Random"], epochs=2, horizon=3)
    assert texts(plots.results(table).axes[0]) == ["1.00"]


def test_lookahead_fair_is_hatched_and_set_apart():
    ax = plots.results(experiment(["Lookahead-fair", "Random", "CWI+BA"])).axes[0]
    names = ["Random", "CWI+BA", "Lookahead-fair"]
    assert row_names(ax) == names
    assert [bool(bar.get_hatch()) for bar in ax.patches] == [False, False, True]
    colours = [to_hex(bar.get_facecolor()) for bar in ax.patches]
    assert colours == [plots.POLICY_COLOURS[name] for name in names]
    usual, last = np.diff(ax.get_yticks())
    assert last > usual


def test_each_experiment_has_its_own_row_policies_and_ceilings():
    first = experiment(["OPT", "Random"], N=10, bound=np.tile([1.0, 2.0], 6), fair_bound=1.25)
    fig = plots.results(pd.concat([first, experiment(["Random"], N=5, bound=3.0)]), by="N")
    top, bottom = fig.axes[::3]
    assert [top.get_ylabel(), bottom.get_ylabel()] == ["N = 10", "N = 5"]
    assert [row_names(top), row_names(bottom)] == [["OPT", "Random"], ["Random"]]
    for ax, expected in (top, {"ceiling": 1.5, "fair ceiling": 1.25}), (bottom, {"ceiling": 3}):
        lines = [line for line in ax.lines if "ceiling" in line.get_label()]
        assert {line.get_label(): line.get_xdata()[0] for line in lines} == expected
    assert top.get_xlim() == bottom.get_xlim() and top.get_xlim()[1] > 3
    assert [text.get_text() for text in fig.legends[0].texts] == ["ceiling", "fair ceiling"]


def test_without_a_ceiling_there_is_no_legend():
    assert plots.results(experiment()).legends == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "changes",
    [{"epochs": 1}, {"seconds": 0.0}, {"mean_reward": 0.0}, {"mean_reward": -2500.0}],
    ids=str,
)
def test_results_draws_odd_experiments_without_a_warning(changes):
    table = experiment(**changes)
    fig = plots.results(table)
    fig.draw_without_rendering()
    low, high = fig.axes[0].get_xlim()
    assert table.groupby("policy").mean_reward.mean().between(low, high).all()


@pytest.mark.parametrize("name", HOSTILE)
def test_results_keeps_names_plain(name):
    assert_plain(plots.results(experiment([name], site=name), by="site"), name)


@pytest.mark.parametrize(
    ("table", "by", "message"),
    [
        ([1, 2], None, "must be a DataFrame"),
        (experiment().drop(columns="fair_fraction"), None, "lacks 'fair_fraction'"),
        (experiment()[:0], None, "no rows"),
        (experiment(), "N", "by is 'N', but the columns"),
        (experiment(mean_reward=np.nan), None, "mean_reward must be finite"),
        (experiment(seconds="slow"), None, "seconds must be real numbers"),
        (experiment(bound="high"), None, "bound must be real numbers"),
        (experiment(epochs=21), "epoch", "has 21 values"),
        (pd.concat([experiment(N=5), experiment(N=10)]), None, "twice in one epoch"),
    ],
)
def test_results_refuses(table, by, message):
    with pytest.raises(ValueError, match=message):
        plots.results(table, by)


def test_loads_lays_the_jobs_end_to_end_against_the_budgets():
    (ax,) = plots.loads(SHOP, jobs(("fitter", "Belt"), ("welder", "Café"), ("fitter", "Pump"))).axes
    assert row_names(ax) == ["fitter", "welder"]
    assert [blocks(ax, 0), blocks(ax, 1)] == [[(0, 1), (1, 2)], [(0, 2)]]
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [5, 4]
    assert texts(ax) == ["Belt", "Pump", "3 of 5", "Café", "2 of 4"]
    assert ax.get_title("left") == "Fair: loads differ by 1, and 1 is allowed"


def test_an_edited_roster_takes_its_costs_from_the_problem():
    roster = mw.roster(SHOP, lambda _: [1, 0, 2], dict.fromkeys(SHOP.arm_names, "0"))
    assert roster["cost"].tolist() == [2, 2]
    roster["worker"] = "welder"
    (ax,) = plots.loads(SHOP, roster).axes
    assert texts(ax) == ["0 of 5", "Pump", "Café", "5 of 4: over"]
    assert ax.get_title("left") == "Not fair: loads differ by 5, and 1 is allowed"


def test_an_accent_matches_however_it_is_spelt():
    assert "Café" in texts(plots.loads(SHOP, jobs(("fitter", "Cafe\u0301"))).axes[0])


def test_rounding_is_neither_over_budget_nor_unfair():
    problem = problem_with([[0.1, 1], [0.2, 1], [1, 0.3]], 0.3, max_gap=0)
    (ax,) = plots.loads(problem, jobs((1, 0), (1, 1.0), (2, 2))).axes
    assert texts(ax).count("0.3 of 0.3") == 2
    assert ax.get_title("left") == "Fair: loads differ by 0, and 0 is allowed"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("budget", "text"), [(0, "0 of 0"), (np.inf, "0, no limit")])
def test_loads_draws_an_empty_day(budget, text):
    fig = plots.loads(problem_with([[1]], budget), jobs())
    fig.draw_without_rendering()
    assert texts(fig.axes[0]) == [text]


@pytest.mark.parametrize(("n_jobs", "n_blocks"), [(40, 40), (41, 1)])
def test_many_jobs_become_one_bar(n_jobs, n_blocks):
    roster = jobs(*((1, arm) for arm in range(n_jobs)))
    (ax,) = plots.loads(problem_with(np.ones((50, 1)), 50), roster).axes
    assert len(blocks(ax, 0)) == n_blocks and sum(blocks(ax, 0)[-1]) == n_jobs
    assert ("41 jobs" in texts(ax)) == (n_blocks == 1)


@pytest.mark.filterwarnings("error")
def test_long_names_are_shortened_and_left_out_where_they_do_not_fit():
    arms, worker = ["a" * 99, "b" * 99], "w\n" * 99
    problem = problem_with([[9], [1]], 10, arm_names=arms, worker_names=[worker])
    fig = plots.loads(problem, jobs(*((worker, arm) for arm in arms)))
    fig.draw_without_rendering()
    assert row_names(fig.axes[0]) == ["w " * 14 + "w…"]
    assert texts(fig.axes[0]) == ["a" * 29 + "…", "10 of 10"]


@pytest.mark.parametrize("name", HOSTILE)
def test_loads_keeps_names_plain(name):
    problem = problem_with([[1]], 1, arm_names=[name], worker_names=[name])
    fig = plots.loads(problem, jobs((name, name)))
    assert row_names(fig.axes[0]) == texts(fig.axes[0])[:1] == [name]
    assert_plain(fig, name)


@pytest.mark.parametrize(
    ("problem", "roster", "message"),
    [
        (jobs(), SHOP, "problem must be a Problem"),
        (SHOP, [1, 0, 2], "must be a DataFrame with worker and arm"),
        (SHOP, jobs().drop(columns="arm"), "must be a DataFrame with worker and arm"),
        (SHOP, jobs(("fiter", "Pump")), "row 0: there is no worker 'fiter'; did you mean 'fitter'"),
        (SHOP, jobs(("fitter", "Pump"), ("fitter", "Oven")), "row 1: there is no arm 'Oven'"),
        (SHOP, jobs((None, "Pump")), "there is no worker"),
        (SHOP, jobs(("fitter", "Pump"), ("welder", "Pump")), "row 1: arm 'Pump' is given twice"),
        (SHOP, jobs(("welder", "Belt")), "worker 'welder' cannot serve arm 'Belt'"),
    ],
)
def test_loads_refuses(problem, roster, message):
    with pytest.raises(ValueError, match=message):
        plots.loads(problem, roster)
