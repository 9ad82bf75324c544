"""Forks, interrupts, read-only installs and scripts. Each needs a process of its own."""

import os
import signal
import subprocess
import sys
import time

import pytest

PREAMBLE = "import numpy as np, mwrmab_lite as mw\nrng = np.random.default_rng(0)\n"
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def run(script, **variables):
    command = [sys.executable, "-c", PREAMBLE + script]
    return subprocess.check_output(command, env=os.environ | variables, text=True, timeout=240)


@on_posix
def test_a_forked_pool_does_not_wait_for_the_solver_s_threads():
    run("""
import highspy, multiprocessing, signal
from concurrent.futures import ProcessPoolExecutor
pool_starter = highspy.Highs()  # as many threads as on a large machine
pool_starter.setOptionValue("output_flag", False)
pool_starter.setOptionValue("threads", 4)
pool_starter.run()
park = mw.domains.ordered_workers(20, 10, seed=0).replace(costs=rng.uniform(1, 5, (20, 3)))
mw.simulate(park, "Lookahead-fair", 2)
with ProcessPoolExecutor(2, multiprocessing.get_context("fork"), signal.alarm, [60]) as pool:
    mw.run_experiment(lambda seed: park, ["Lookahead-fair"], 2, 2, executor=pool)
""")


LONG_CALLS = {
    "search": "mw.optimal_allocation(*(rng.random((2, 40 * n + 15, 5)) + 1), 9 * n + 4, 1 - n)",
    "counts": "mw.optimal_allocation(rng.random((200_000 * n + 9, 3)), 1, 10_000 * n + 1)",
    "indices": "mw.adjusted_indices(arms(200 * n + 1, 3, 100 * n + 2))",
    "OPT": "mw.make_policy('OPT', arms(11 * n + 2, 2, 2).replace(budgets=4))",
}


@on_posix
@pytest.mark.parametrize("name", LONG_CALLS)
def test_an_interrupt_stops_a_long_call_and_leaves_the_module_usable(name):
    script = f"""
def arms(n_arms, n_workers, n_states):
    moves = rng.dirichlet(np.ones(n_states), (n_arms, n_workers + 1, n_states))
    return mw.Problem(moves, rng.random(n_states), 1, 1)
work = lambda n: {LONG_CALLS[name]}
work(0)
try:
    print("started", flush=True)
    while True:
        work(1)
except KeyboardInterrupt:
    print("stopped", flush=True)
work(0)
"""
    # A shell's background jobs ignore the signal, and their children inherit that.
    hear = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-c", hear + PREAMBLE + script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "started\n"
            time.sleep(1.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=15)[0] == "stopped\n" and process.returncode == 0
        finally:
            process.kill()


def test_it_runs_uncached_where_numba_finds_no_folder_to_write_to():
    # This locator serves only a notebook's cells, so numba is left with none.
    only_cells = {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    assert run("print(mw.greedy_allocation([[1], [2]], 1, 1))", **only_cells) == "[0 1]\n"


def test_a_script_prints_a_figure_s_description_and_not_its_bytes():
    printed = run("mw.plots.show(mw.plots.figure()[0], alt='Empty axes.')")
    assert "Empty axes." in printed and len(printed) < 100


def test_a_figure_is_a_picture_as_the_last_line_of_a_fresh_kernel_s_cell():
    script = """
from IPython.core.formatters import DisplayFormatter
print(*DisplayFormatter().format(mw.plots.figure()[0])[0])
"""
    assert "image/png" in run(script)
