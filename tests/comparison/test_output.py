import os
from html.parser import HTMLParser
from pathlib import Path

import pytest

from oasis.comparison import html_report, wording
from tests.cli.conftest import PEPTIDES, PRIMER

LOOP = "LGAPGAGKGTQAKKV"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_table(oasis, genome):
    Path("hits.tsv").write_text("query\tchr1\t31\t52\t22\n")
    against = ("--against", "hits.tsv", "--fields", "qseqid sseqid sstart send score")
    status, out, _ = oasis("compare", genome, "-s", PRIMER, "--min-score", 15, *against)
    heading, row, total = (line.split() for line in out.splitlines()[:3])
    assert status == 0
    assert heading[:9] == ["Query", "Length", "Exact", "Both", "Missed", "Lower", "Rescored", "Recall", "Extra"]
    assert row[:9] == ["query", "22", "2", "1", "1", "0", "0", "50.0%", "0"]
    assert total == ["Total", *row[2:9]]
    drawing = [
        "  Query    5  TCATTGCAAGCTTGACCA  22",
        "              ||||||||||||||||||",
        "  Sbjct  118  TCATTGCAAGCTTGACCA  101",
    ]
    assert "\n".join(drawing) in out


def test_recall_is_never_rounded_up_to_all():
    assert [wording.percent(share) for share in (0.99999, 1, 0.29, None)] == ["99.9%", "100.0%", "29.0%", "-"]


def test_markup_in_titles_and_ids_stays_text(oasis):
    title, query, file = '<i>x</i> <script>alert("é")</script> &amp; <img src=x>', "</td><u>q", "<em>.tsv"
    Path("<s>.fasta").write_text(f">{title}\n{LOOP}\n", encoding="utf-8")
    Path("queries.fasta").write_text(f">{query}\n{LOOP}\n")
    Path(file).touch()
    assert oasis("compare", "<s>.fasta", "-q", "queries.fasta", "--against", file, "--report", "r.html").status == 0
    page = Page("r.html")
    assert {title, query, f"Exact search against {file}"} <= set(page.texts)
    assert "svg" in page.tags
    assert not page.tags & {"i", "script", "img", "u", "em", "s", "link"}
    assert not page.attributes & {"src", "href"}


def test_the_report_lists_the_queries_with_most_misses(oasis, compare, proteins, monkeypatch):
    monkeypatch.setattr(html_report, "MOST_QUERIES", 2)
    queries = compare(proteins, "-q", PEPTIDES, "--report", "r.html", "--missed", 0, rows=[])["queries"]
    ids = [query["id"] for query in sorted(queries, key=lambda query: -query["missed"])]
    assert [text for text in Page("r.html").texts if text in ids] == ids[:2]


@pytest.mark.parametrize("outfmt", ["table", "json"])
def test_no_queries(oasis, proteins, outfmt):
    Path("none").touch()
    status, out, _ = oasis("compare", proteins, "-q", "none", "--against", "none", "--report", "r", "--outfmt", outfmt)
    assert status == 0
    assert "Total" in out or '"queries": 0' in out
    assert "Exact search finds no hits, so there is nothing to miss." in Page("r").texts


def test_the_report_outlives_the_reader_of_the_table(start, proteins, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    process = start("compare", proteins, "-q", PEPTIDES, "--against", "-", "--report", "r.html", stdout=writing)
    os.close(writing)
    process.communicate(b"")
    assert process.returncode == 0
    assert any(text.startswith("6 queries in") for text in Page(tmp_path / "r.html").texts)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--fields", "std"], 2, "give it with --against"),
        (["--against", "hits.tsv", "--word-size", 2], 2, "--word-size is for BLAST mode, which --against replaces"),
        (["--against", "hits.tsv", "--report", "hits.tsv"], 2, "which is also an input"),
        (["--against", "-", "-q", "-"], 2, "standard input can be read only once"),
        (["--report", "-"], 2, "where the table goes too"),
        (["--missed", -1], 2, "give 0 or more"),
        (["--against", "absent.tsv"], 1, "absent.tsv: No such file"),
        (["--report", "absent/r.html"], 1, "absent/r.html: No such file"),
    ],
)
def test_refusals_come_before_any_output(oasis, proteins, flags, status, message):
    Path("hits.tsv").touch()
    outcome = oasis("compare", proteins, "-s", LOOP, *flags)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
