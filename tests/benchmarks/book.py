"""The book: its live panels and its build."""

import contextlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import nbformat
import numpy as np

import mwrmab_lite as mw

from .timing import ROOT, in_new_process, once, short

# Release 0.1. The checkout needs its history, which a shallow clone lacks.
RELEASE = "d88061a"


def time_panels(path):
    """Run a chapter; for each panel, the median time from a control's move to the new picture."""
    found, make_panel = [], mw.panel

    def timed_panel(draw, **options):
        panel = make_panel(draw, **options)
        *rows, picture = panel.children
        times = []
        for control in (row.children[1] for row in rows):
            last = len(control.options) - 1 if hasattr(control, "options") else control.max
            for value in np.unique(np.linspace(0, last, 5).round()):
                if value != control.value:
                    before = picture.value
                    times.append(once(partial(setattr, control, "value", int(value)))[0])
                    assert picture.value != before
        found.append((float(np.median(times)), f"`{draw.__name__}` in {Path(path).stem}"))

    mw.panel, names = timed_panel, {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in json.loads(Path(path).read_text("utf-8"))["cells"]:
            is_exercise = {"answer", "check", "slip"} & set(cell["metadata"].get("tags", []))
            if cell["cell_type"] == "code" and not is_exercise:
                exec("".join(cell["source"]), names)
    return found


def panels():
    times = []
    for path in sorted(ROOT.glob("book/*.ipynb")):
        with tempfile.TemporaryDirectory() as folder:
            times += in_new_process(time_panels, str(path), cwd=folder, MWRMAB_STATIC_PANELS="")[0]
    times.sort()
    slowest = ", ".join(f"{name} ({short(seconds)})" for seconds, name in times[:-4:-1])
    measured = f"{short(times[0][0])} to {short(times[-1][0])}; the slowest are {slowest}"
    yield f"A live panel's redraw, each of the {len(times)}", measured


def timed_build(root, cache, *options):
    """Seconds, and the chapters that ran. numba keeps what it compiles in `cache`."""
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "-W", *options]
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache),
        "PYTHONPATH": str(root),
        "JUPYTER_PREFER_ENV_PATH": "1",
    }
    run = partial(subprocess.run, command, cwd=root, env=environment, capture_output=True)
    seconds, done = once(partial(run, text=True))
    assert done.returncode == 0, done.stdout + done.stderr
    return seconds, re.findall(r"(\w+): running", done.stdout)


def build():
    """In copies, so that the caches start empty and a chapter can be edited."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = folder / "release"
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, release], check=True)
        subprocess.run(["git", "checkout", "-q", RELEASE], cwd=release, check=True)
        before, _ = timed_build(release, folder / "its cache", "--all")
        yield "`make book` from nothing at release 0.1, with 15 chapters", short(before)

        copy = folder / "copy"
        made = shutil.ignore_patterns(".*", "_build", "build", "notebooks", "__pycache__")
        shutil.copytree(ROOT, copy, ignore=made)
        make = partial(timed_build, copy, folder / "cache", "-q")
        full, _ = make()
        yield "`make book` from nothing", f"{short(full)}: {full / before:.0%} of the release's"
        again, ran = make()
        assert not ran
        yield "The same, with nothing changed", f"{short(again)}: {again / full:.0%} of that"

        (path,) = copy.glob("book/05_*.ipynb")
        chapter = nbformat.read(path, 4)
        chapter.cells.append(nbformat.v4.new_code_cell("1 + 1"))
        nbformat.write(chapter, path)
        edited, ran = make()
        assert ran == [path.stem]
        yield "The same, after an edit to chapter 5's code", f"{short(edited)}: only it runs"

        # Like for like. The later chapters keep their outputs, but their pages are written too.
        shared = sorted(path.stem for path in release.glob("book/*.ipynb"))
        for stem in shared:
            (copy / f"_build/chapters/{stem}.json").unlink()
        alike, ran = timed_build(copy, folder / "empty cache", "-q")
        assert sorted(ran) == shared
        share = f"{short(alike)}: {alike / before:.0%} of the release's"
        yield "Only the release's 15 chapters run, with nothing compiled", share
