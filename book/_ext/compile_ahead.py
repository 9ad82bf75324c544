"""Compile the module's loops once, in the background, as the build starts.

Left alone, each chapter would run a loop as plain Python until compiling paid, and
chapters that run side by side would then compile the same one.
"""

import atexit
import subprocess
import sys
from pathlib import Path


def compile_every_policy() -> None:
    """numba keeps what it compiles on disk, where the chapters find it."""
    import mwrmab_lite as mw
    from mwrmab_lite._numerics.running import Kernel
    from mwrmab_lite._policies import POLICIES

    Kernel.pays = lambda self, steps: True  # type: ignore[method-assign]
    # Equal costs and unequal ones, which have different knapsacks.
    for make in mw.domains.constant_costs, mw.domains.ordered_workers:
        for name in POLICIES:
            mw.simulate(make(3, seed=0), name, horizon=1)


def setup(app: object) -> None:
    # If it fails, the chapters compile for themselves, and report what is wrong.
    job = subprocess.Popen(
        [sys.executable, "-m", __name__],
        cwd=Path(__file__).parents[2],
        stderr=subprocess.DEVNULL,
    )
    atexit.register(job.terminate)


if __name__ == "__main__":
    compile_every_policy()
