"""Execute the chapters two at a time, into the cache that Jupyter Book reads.

Sphinx's own -j cannot do this, because sphinx-proof fails under it.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import ExecutionResult, single_nb_execution
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from book.course.sources import CHAPTERS

logger = logging.getLogger(__name__)

# New for each build, because a cache would not notice an edit to the module.
CACHE = TemporaryDirectory(ignore_cleanup_errors=True)
# Set by `make page`: only the chapters whose names match are executed.
ONLY = os.environ.get("BOOK_ONLY", "") + "*.ipynb"


def use_new_cache(app: Sphinx, config: Config) -> None:
    config.nb_execution_cache_path = CACHE.name
    skipped = [path for path in CHAPTERS if not path.match(ONLY)]
    config.nb_execution_excludepatterns = [path.name for path in skipped]


def execute_chapters(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    def execute(path: Path) -> ExecutionResult:
        chapter, timeout = nbformat.read(path, 4), app.config.nb_execution_timeout
        with TemporaryDirectory() as folder:
            return single_nb_execution(chapter, folder, timeout, allow_errors=False)

    # Backwards, so that the short early chapters fill in at the end.
    paths = [Path(env.doc2path(page)) for page in reversed(pages)]
    paths = [path for path in paths if path.match(ONLY)]
    logger.info("executing %d chapters, two at a time", len(paths))
    cache = get_cache(CACHE.name)
    with ThreadPoolExecutor(2) as pool:
        for path, result in zip(paths, pool.map(execute, paths), strict=True):
            # Jupyter Book runs a failed chapter again, and reports the error.
            if result.err is None:
                logger.info("%s: %.0f s", path.name, result.time)
                bundle = CacheBundleIn(result.nb, str(path))
                cache.cache_notebook_bundle(bundle, check_validity=False)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", use_new_cache)
    app.connect("env-before-read-docs", execute_chapters)
