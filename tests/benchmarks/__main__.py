"""Measure the figures of book/performance.md: `make bench`, or `make bench ONLY="indices epoch"`.

A disagreement about answers is an error. A time never is.
"""

import os
import platform
import sys

from . import book, build, classics, indices, planning, reading, relaxation, season

GROUPS = {
    "indices": indices.against_markovianbandit,
    "adjusted": indices.adjusted_against_decoupled,
    "classics": classics.measure,
    "epoch": indices.against_the_paper,
    "scale": indices.at_scale,
    "start": indices.first_result,
    "relaxation": relaxation.measure,
    "planning": planning.measure,
    "search": planning.search,
    "season": season.measure,
    "reading": reading.measure,
    "panels": book.panels,
    "book": build.measure,
}

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"unknown benchmark {min(unknown)!r}; the known ones are {', '.join(GROUPS)}")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
print("| Work | Measured |\n|---|---|")
for name in sys.argv[1:] or GROUPS:
    for work, measured in GROUPS[name]():
        print(f"| {work} | {measured} |", flush=True)
