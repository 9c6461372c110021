"""The CFD score and the table of guides. The scores are those that CRISPOR's tables give by hand."""

import io
import math

import pytest
from Bio.Seq import reverse_complement

import oasis
from oasis.output import sections

GUIDE = "GTCACCTCCAATGACTAGGG"
SITES = {
    "intended": ("GTCACCTCCAATGACTAGGGTGG", "1"),
    "nag": ("GTCACCTCCAATGACTAGGGTAG", "0.259259"),
    "last": ("GTCACCTCCAATGACTAGGATGG", "0.9375"),
    "two": ("ATCACCTCTAATGACTAGGGCGG", "0.7875"),
    "weak": ("GTCAGCTCCAATGATTAGGGTGA", "0.002778"),
    "unknown": ("GTCACCTCCANTGACTAGGGTGG", "NA"),
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    records = {name: f"TT{site}TT" for name, (site, _) in SITES.items()}
    records |= {"two": reverse_complement(records["two"]), "bulge": "TTGTCACCTCCAAATGACTAGGGTGGTT"}
    path = tmp_path_factory.mktemp("guides") / "sites.fasta"
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in records.items()))
    with oasis.open_index(path) as opened:
        yield opened


def rows(hits, outfmt):
    hits.write(stream := io.StringIO(), outfmt)
    return [line.split("\t") for line in stream.getvalue().splitlines()]


@pytest.mark.parametrize(("query", "pam"), [(GUIDE, "NNN"), (GUIDE.lower().replace("t", "u") + "NNN", None)])
def test_scores(index, query, pam):
    found = dict(rows(index.match(query, pam=pam, mismatches=2), "6 sseqid cfd"))
    assert found == {name: score for name, (_, score) in SITES.items()}


@pytest.mark.parametrize(
    ("query", "options"),
    [
        (GUIDE, {}),
        (GUIDE[1:], {"pam": "NGG"}),
        (GUIDE[:19], {"pam": "GNGG"}),
        (GUIDE[3:] + "TGG", {"pam": "GTC", "pam_side": 5}),
        ("R" + GUIDE[1:], {"pam": "NGG"}),
        (GUIDE, {"pam": "NGG", "edits": 1, "include_ids": ["bulge"]}),
    ],
)
def test_other_sites_have_no_score(index, query, options):
    assert math.isnan(index.match(query, **options).columns("cfd")["cfd"][0])
    assert rows(index.match(query, top=1, **options), "jsonl cfd") == [['{"cfd":null}']]


@pytest.mark.parametrize("most_rows", [1, 100])
def test_the_table_of_guides(index, most_rows, monkeypatch):
    monkeypatch.setattr(sections, "MOST_ROWS", most_rows)
    guides = {"g": GUIDE, "=absent": "ACGT" * 5, "not_intended": "C" + GUIDE[1:]}
    heading, ours, absent, not_intended = rows(index.match_many(guides, pam="NGG", mismatches=2), "guides")
    assert heading == ["qseqid", "0", "1", "2", "specificity", "unscored"]
    assert ours == ["g", "1", "2", "1", f"{1 / (1 + 0.9375 + 0.7875):.6f}", "1"]
    assert absent == ["'=absent", "0", "0", "0", "NA", "0"]
    assert not_intended == ["not_intended", "0", "1", "3", "NA", "1"]


def test_what_would_falsify_the_table_is_refused(index):
    for hits, flag in ((index.match(GUIDE, top=3), "--top"), (index.match(GUIDE, best=True), "--best")):
        with pytest.raises(oasis.UsageError, match=f"leave out {flag}"):
            rows(hits, "guides")
    with pytest.raises(oasis.UsageError, match="cfd, which is for match on DNA"):
        rows(index.search(GUIDE), "6 cfd")


def test_a_table_of_guides_without_a_pam_is_warned_of(index):
    with pytest.warns(oasis.OasisWarning, match="give its 20 bases and --pam NGG"):
        assert rows(index.match(GUIDE + "TGG"), "guides")[1] == ["query", "1", "1", "0"]
