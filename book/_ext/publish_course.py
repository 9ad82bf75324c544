"""Write the course beside the site, and make the site's downloads give it."""

import os
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from book.course import download
from book.course.__main__ import write_notebooks
from book.course.sources import NOTEBOOKS


def publish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or os.environ.get("BOOK_ONLY"):
        return
    site = Path(app.outdir)
    course = site.parent / "course"
    write_notebooks(site.parent)
    download.write_zip(course, site / "course.zip")
    # A page's download button points at its copy in _sources.
    for chapter in NOTEBOOKS:
        shutil.copy(course / chapter.name, site / "_sources/book")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", publish)
