"""Where the built book is, and which pages it should have."""

from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build/html"

_contents = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [_contents["root"]]
PAGES += [page["file"] for part in _contents["parts"] for page in part["chapters"]]
CHAPTERS = [page for page in PAGES if page.removeprefix("book/")[:2].isdigit()]
