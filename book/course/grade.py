"""Marks a folder of homework, and writes grades.csv there."""

import contextlib
import csv
import io
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import psutil
from nbformat import NotebookNode

from .homework import Assignment, assign
from .machine import cores
from .marking import prepare
from .sources import HOMEWORK, ROOT, read

GRADES = "grades.csv"
# For what the limit on each cell cannot stop: a sleep, or a loop that catches errors.
NOTEBOOK_SECONDS = 90
SOURCES = {path.stem: path for path in HOMEWORK}


@dataclass
class Submission:
    file: str
    notebook: NotebookNode | None = None
    homework: str = ""
    notes: list[str] = field(default_factory=list)
    scores: dict[str, float] = field(default_factory=dict)


def grade(folder: Path, seconds: float = NOTEBOOK_SECONDS) -> list[Submission]:
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder")
    files = [
        path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir()
    ]
    files = [path for path in files if not re.search(r"(^|/)\.", path.as_posix())]
    found = [_open(folder, path) for path in sorted(files) if str(path) != GRADES]
    if not found:
        raise ValueError(f"{folder} holds no files to mark")
    names = sorted({each.homework for each in found} - {""})

    with TemporaryDirectory() as scratch, ThreadPoolExecutor(cores()) as pool:
        sets = {name: assign(SOURCES[name], Path(scratch)) for name in names}
        list(pool.map(_try_the_solutions, sets.values()))

        def mark(one: Submission) -> None:
            if one.notebook and one.homework:
                one.scores, notes = _run(one.notebook, sets[one.homework], seconds)
                one.notes += notes
            print(f"{one.file!a}: {sum(one.scores.values()):g}", flush=True)

        list(pool.map(mark, found))
    _write(folder / GRADES, found, {name: made.points for name, made in sets.items()})
    return found


def _open(folder: Path, file: Path) -> Submission:
    """Read a file, and tell which homework it is by its contents or else its name."""
    try:
        if not (folder / file).is_file():
            raise OSError
        notebook = nbformat.reads((folder / file).read_text("utf-8-sig"), as_version=4)
        code = "\n".join(c.source for c in notebook.cells if c.cell_type == "code")
        clues = [str(notebook.metadata.get("otter", {}).get("assignment_name"))]
    except Exception:  # nbformat has no one error for a file that it cannot read
        return Submission(file.as_posix(), notes=["not a notebook"])
    clues += [*re.findall(r"otter\.Notebook\((.*)\)", code), file.name]
    for clue in clues:
        for name in SOURCES:
            if name in clue:
                notes = [f"renamed from {name}.ipynb"] * (file.name != f"{name}.ipynb")
                return Submission(file.as_posix(), notebook, name, notes)
    return Submission(file.as_posix(), notes=["not one of the course's homework sets"])


def _try_the_solutions(made: Assignment) -> None:
    """A broken install must not cost marks. Nor must compiling, which this does."""
    scores, notes = _run(read(made.solved), made, None)
    if scores != made.points:
        raise RuntimeError(f"the solved {made.solved.name} scores {scores}: {notes}")


def _run(
    notebook: NotebookNode, made: Assignment, seconds: float | None
) -> tuple[dict[str, float], list[str]]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy, report = Path(scratch, made.solved.name), Path(scratch, "report.json")
        timed = seconds is not None and os.name == "posix"
        nbformat.write(prepare(notebook, copy.stem, list(made.points), timed), copy)
        # One thread each, so that processor time means the same on every machine.
        threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1")
        settings = {"TMPDIR": scratch, "JUPYTER_PREFER_ENV_PATH": "1", **threads}
        command = [sys.executable, "-m", "book.course.marking"]
        process = psutil.Popen(
            [*command, copy, made.autograder, report],
            cwd=ROOT,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            process.wait(seconds)
            marks = json.loads(report.read_text("utf-8"))
        except psutil.TimeoutExpired:
            return {}, [f"still running after {seconds:g} s, and was stopped"]
        except (OSError, ValueError):
            return {}, ["crashed the grader's process"]
        finally:
            _kill_with_children(process)
    return marks["scores"], marks["notes"]


def _kill_with_children(process: psutil.Process) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        for each in [*process.children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()


def _write(
    path: Path, marked: list[Submission], points: dict[str, dict[str, float]]
) -> None:
    questions = sorted({question for each in points.values() for question in each})
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["file", "homework", "score", "possible", "note", *questions])
    for one in marked:
        possible = points.get(one.homework, {})
        scores = {q: one.scores.get(q, 0) for q in possible}
        totals = [f"{sum(each.values()):g}" for each in (scores, possible)]
        parts = [f"{scores[q]:g}" if q in scores else "" for q in questions]
        note = "; ".join(one.notes)
        table.writerow([_as_text(one.file), one.homework, *totals, note, *parts])
    # Excel needs the byte-order mark to read accents, and other readers do not want it.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    path.write_bytes(text.getvalue().encode(encoding, "backslashreplace"))


def _as_text(name: str) -> str:
    """Keep a spreadsheet from taking a name for a formula, a number or a date."""
    name = re.sub(r"([;\t\r\n]\s*)(?=[=+@-])", r"\1'", name)  # where ; separates cells
    risky = re.match(r"\s*[=+@-]|\d(?!.*\.[A-Za-z]{2,}$)", name)
    return f"'{name}" if risky else name


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].strip():
        sys.exit("Name the folder of notebooks: make grade SUBMISSIONS=folder")
    submissions = Path(sys.argv[1]).expanduser()
    try:
        print(f"Marked {len(grade(submissions))} files: see {submissions / GRADES}")
    except (ValueError, RuntimeError) as error:
        sys.exit(f"Nothing was marked: {error}")
