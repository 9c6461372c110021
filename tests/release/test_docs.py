"""The examples in the docs run, in order, from a folder that holds `data/`; and their links lead somewhere.

An example must print just what the `output` block under it shows, and nothing if it has none.
"""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import indexer
import oasis
from oasis.queries.options import BLAST_FIELDS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("[bd]*/README.md"))]


def examples(page, language):
    """The code and the output of each."""
    return re.findall(rf"^```{language}\n(.*?)^```\n(?:\n```output\n(.*?)^```)?", page.read_text(), re.M | re.S)


def printed(page, language, folder):
    """What each example prints."""
    codes = [code for code, _ in examples(page, language)]
    shell = f'set -e\noasis() {{ "{sys.executable}" -m oasis "$@"; }}\n' + "".join(
        f"{code}echo ===\n" for code in codes
    )
    program = "".join(f"{code}print('===')\n" for code in codes)
    command = ["sh", "-c", shell] if language == "sh" else [sys.executable, "-c", program]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split("===\n")[:-1]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "sh") or examples(page, "python")], ids=name)
def test_examples(page, tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    for language in ("sh", "python"):
        assert printed(page, language, tmp_path) == [output for _, output in examples(page, language)]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("method", ["search", "match", "motif", "amplify"])
def test_the_page_on_python_lists_the_keywords_of_each_search(method):
    rows = re.findall(rf"^\| (?:All|`{method}`) \|(.*)", (ROOT / "docs/python.md").read_text(), re.M)
    _, _, *keywords = inspect.signature(getattr(oasis.Index, method)).parameters
    assert set(re.findall(r"`(\w+)`", "".join(rows))) == set(keywords) - set(BLAST_FIELDS)


def test_the_page_on_python_has_every_public_name():
    functions = indexer.build, indexer.add, indexer.compact, oasis.read_queries, oasis.read_pairs, oasis.open_index
    names = {
        *oasis.__all__,
        *indexer.__all__,
        *(name for one in functions for name in inspect.signature(one).parameters),
    }
    names |= {name for kind in (oasis.Index, oasis.Hits, oasis.DetailedHit) for name in dir(kind) if name[0] != "_"}
    assert names - set(re.findall(r"\w+", (ROOT / "docs/python.md").read_text())) == set()
