"""`make book`, beside release 0.1's. It needs the checkout's history.

A build takes minutes, over which a shared machine's speed drifts by a third. So the builds take
turns of a few seconds, each with all the cores, and only its own turns count towards its time.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil

from .timing import ROOT, short

RELEASE = "d88061a"


class Build:
    """In a copy of its own, so that its caches start empty and a chapter can be edited."""

    def __init__(self, root, option, seconds_a_turn):
        self.root = root
        self.seconds = 0.0
        self._command = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "-W", option]
        self._seconds_a_turn = seconds_a_turn
        self._log = root.with_suffix(".log")
        self._process = None

    def take_a_turn(self):
        """Say whether it has ended."""
        began = time.perf_counter()
        self._process = self._process or self._start()
        self._tell_all(psutil.Process.resume)
        try:
            status = self._process.wait(self._seconds_a_turn)
        except psutil.TimeoutExpired:
            status = None
            self._tell_all(psutil.Process.suspend)
        self.seconds += time.perf_counter() - began
        assert not status, f"exit status {status}\n{self._log.read_text()}"
        return status is not None

    def ran(self):
        return sorted(re.findall(r"(\w+): running", self._log.read_text()))

    def stop(self):
        self._tell_all(psutil.Process.kill)

    def _start(self):
        variables = os.environ | {"PYTHONPATH": str(self.root), "JUPYTER_PREFER_ENV_PATH": "1"}
        variables["NUMBA_CACHE_DIR"] = str(self.root.with_suffix(".compiled"))
        with self._log.open("w") as log:
            return psutil.Popen(self._command, cwd=self.root, env=variables, stdout=log, stderr=log)

    def _tell_all(self, order):
        family = []
        if self._process and self._process.is_running():
            family = [self._process, *self._process.children(recursive=True)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                order(process)


def by_turns(*builds):
    waiting = builds
    try:
        while waiting:
            waiting = [build for build in waiting if not build.take_a_turn()]
    finally:
        for build in waiting:
            build.stop()


def copy_of_the_checkout(root):
    made = shutil.ignore_patterns(".*", "_build", "build", "notebooks", "__pycache__")
    return shutil.copytree(ROOT, root, ignore=made)


def skip_the_code(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.metadata.tags = [*cell.metadata.get("tags", []), "skip-execution"]
    nbformat.write(notebook, path)


def measure():
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder, "release")
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, release], check=True)
        subprocess.run(["git", "checkout", "-q", RELEASE], cwd=release, check=True)
        today = copy_of_the_checkout(Path(folder, "today"))
        # Like for like. The later chapters do not run, but their pages are still written.
        alike = copy_of_the_checkout(Path(folder, "alike"))
        for path in alike.glob("book/*.ipynb"):
            if not (release / "book" / path.name).exists():
                skip_the_code(path)

        # The turns are about in proportion to the work, so that the builds end together.
        before = Build(release, "--all", seconds_a_turn=6)
        fifteen = Build(alike, "-q", seconds_a_turn=4)
        full = Build(today, "-q", seconds_a_turn=4)
        by_turns(before, fifteen, full)
        yield "`make book` from nothing at release 0.1, with its 15 chapters", short(before.seconds)
        yield "Today's, running those 15 chapters", beside(fifteen, before, "the release's")
        yield "Today's, running everything", beside(full, before, "the release's")

        again = Build(today, "-q", seconds_a_turn=None)
        by_turns(again)
        assert not again.ran()
        yield "The same, with nothing changed", beside(again, full, "that")

        (path,) = today.glob("book/05_*.ipynb")
        chapter = nbformat.read(path, 4)
        chapter.cells.append(nbformat.v4.new_code_cell("1 + 1"))
        nbformat.write(chapter, path)
        edited = Build(today, "-q", seconds_a_turn=None)
        by_turns(edited)
        assert edited.ran() == [path.stem]
        yield (
            "The same, after an edit to chapter 5's code",
            f"{short(edited.seconds)}: only it runs",
        )


def beside(build, other, name):
    return f"{short(build.seconds)}: {build.seconds / other.seconds:.0%} of {name}"
