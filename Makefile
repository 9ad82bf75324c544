# Every target sets up .venv first if it has to. To choose its Python: make book PYTHON=python3.13
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

# Chapters must run on the kernel in .venv, even where the user has a "python3" kernel of their own.
export JUPYTER_PREFER_ENV_PATH := 1
# Tests that each start a thread for every core only get in one another's way.
SIDE_BY_SIDE := OPENBLAS_NUM_THREADS=1
# The chapters that `make test` runs with their authors' checks.
SOURCES := book/*.ipynb

# Without -q, Sphinx prints three lines for every page. -W makes any warning a failure.
BUILD := $(BIN)/jupyter-book build . -q -W --keep-going
PYTEST := $(SIDE_BY_SIDE) $(BIN)/pytest -n auto --dist worksteal

.PHONY: book pdf lint quick test readers-test verdicts-test chapter page lab grade bench browser-test wheel-test

# With SITE_URL=https://..., each notebook's first cell installs the module from that site.
book: $(INSTALLED)
	$(BUILD)

pdf: book
	$(BIN)/python -m book.publish.pdf _build/html _build/restless-bandits.pdf

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests with nothing compiled are slow repeats of others, and are left to `make test`.
# nbmake takes seconds to load, in each process.
quick: lint
	$(PYTEST) -p no:nbmake tests --ignore=tests/course -k "not nothing_compiled"

# nbmake passes over anything in a folder called _build, so the solved homework goes to build.
test: lint
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest tests/test_known_answers.py tests/allocation -k "known or brute"
	$(BIN)/python -m book.course build
	$(PYTEST) --nbmake --nbmake-timeout=900 --durations=10 tests $(SOURCES) build/instructor/*.ipynb

readers-test: $(INSTALLED)
	$(PYTEST) tests/course/test_running_readers.py

verdicts-test: $(INSTALLED)
	$(SIDE_BY_SIDE) TQDM_DISABLE=1 $(BIN)/pytest -s tests/course/test_verdicts.py

# One chapter's tests, and its page in _build/preview/_build/html: make chapter page ONLY=05
chapter: $(INSTALLED)
	$(BIN)/pytest --nbmake book/$(ONLY)*.ipynb
	$(BIN)/pytest -o addopts= tests/course -k "$(ONLY)_"

page: $(INSTALLED)
	BOOK_ONLY=$(ONLY) $(BUILD) --path-output _build/preview

# The readers' notebooks are plain Markdown, so the authors' MyST extension is switched off.
lab: $(INSTALLED)
	$(BIN)/python -m book.course.lab notebooks
	JUPYTER_CONFIG_PATH="$(CURDIR)/book/course/jupyter" $(BIN)/jupyter-lab notebooks

# The settings go by way of the environment, so that the shell reads nothing into them.
grade: $(INSTALLED)
	$(BIN)/python -m book.course.grade "$$SUBMISSIONS" "$$GRADEBOOK" "$$COLUMN"

bench: $(INSTALLED)
	$(BIN)/python -m tests.benchmarks $(ONLY)

# Reads the pages that `make book` left in _build/html.
browser-test: $(INSTALLED)
	$(BIN)/pytest tests/browser -rs -n auto --dist loadfile

wheel-test: $(INSTALLED)
	$(PYTEST) tests/test_wheel.py

$(INSTALLED): requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -r requirements.txt
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "Python 3.11 or newer is needed, and '$(PYTHON)' is not that." \
			"Name another: make PYTHON=python3.13 $(MAKECMDGOALS)" >&2; exit 1; }
	$(PYTHON) -m venv .venv
