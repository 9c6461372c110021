"""Running a case in two setups, and holding its hits to each other and to the oracle."""

import contextlib
import dataclasses
import itertools
import warnings
from pathlib import Path

import pytest

import indexer
import oasis
from oasis.results import ranking
from tests.differential.cases import draw_case, written
from tests.differential.options import draw_setup
from tests.differential.oracle import amplify, match, motif, search
from tests.differential.oracle.targets import PARENTS

ORACLES = {"search": search, "match": match, "motif": motif, "amplify": amplify}


def check_seed(seed, folder, forced=frozenset(), client=None):
    """Check one case in an empty folder. Returns the number of its rows, or None if it was rightly refused."""
    case, rng = draw_case(seed, forced)
    first, second = draw_setup(rng, case), draw_setup(rng, case)
    if client:
        second = second._replace(opening=second.opening | {"client": client})
    if case.options.get("mode") == "fast" and case.molecule == "protein":  # Its words depend on the tree's runs.
        second = second._replace(building=first.building, growth=first.growth)
    try:
        with contextlib.chdir(folder), warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
            warnings.simplefilter("ignore", oasis.OasisWarning)
            # Fast mode would leave so small a database to exact search, as a cluster's workers still do.
            if not client:
                patch.setattr("oasis.engines.fast.levels.GREATEST_SHARE", float("inf"))
                patch.setattr("oasis.engines.fast.levels.SHORTEST_QUERY", 0)
            write_taxa(case)
            if case.misfits:
                return check_refusal(case, first)
            return check_hits(case, hits_of(case, first, "first"), hits_of(case, second, "second"))
    except Exception as error:
        error.add_note(f"{case}\n{first}\n{second}")
        raise


def ids_of(record):
    """A joined record has an id for each of its taxa."""
    return [record.id, *(f"{record.id}_of_{taxon}" for taxon in record.taxa[1:])]


def write_taxa(case):
    pairs = (pair for record in case.records for pair in zip(ids_of(record), record.taxa, strict=True))
    Path("taxa.map").write_text("".join(f"{id} {taxon}\n" for id, taxon in pairs))
    Path("taxonomy").mkdir()
    Path("taxonomy/nodes.dmp").write_text("".join(f"{one}\t|\t{PARENTS[one]}\t|\tno rank\t|\n" for one in PARENTS))
    Path("taxonomy/names.dmp").write_text("".join(f"{one}\t|\tt{one}\t|\t\t|\tscientific name\t|\n" for one in PARENTS))


def build(case, setup, name):
    def header(record):
        """The taxa are in it, unless they come from the map."""
        titles = ("" if setup.building["taxid_map"] else f" OS=t{taxon} OX={taxon}" for taxon in record.taxa)
        return "\x01".join(f"{id} title{title}" for id, title in zip(ids_of(record), titles, strict=True))

    def fasta(records):
        Path("records.fasta").write_text("".join(f">{header(record)}\n{record.letters}\n" for record in records))
        return "records.fasta"

    records = case.indexed_records
    if setup.growth == "none" or len(records) < 2:
        indexer.build(fasta(case.records), name, **setup.building)
        return
    is_rewritten = setup.growth == "rewrite"
    indexer.build(fasta(records[: len(records) // 2]), name, **setup.building | ({"sparse": 3} if is_rewritten else {}))
    indexer.add(name, fasta(records[len(records) // 2 :]), threads=1, taxid_map=setup.building["taxid_map"])
    if setup.growth != "add":
        indexer.compact(name, threads=1, sparse=setup.building["sparse"] if is_rewritten else None)


def hits_of(case, setup, name):
    """A list of hits for each query."""
    build(case, setup, name)
    queries = {
        f"q{number}": written(query, name == "first") if isinstance(query, motif.Pattern) else query
        for number, query in enumerate(case.queries)
    }
    with pytest.MonkeyPatch.context() as patch, oasis.open_index(name, **setup.opening) as index:
        patch.setattr(ranking, "CAPACITY", setup.capacity or ranking.CAPACITY)
        found = list(getattr(index, f"{case.method}_many")(queries, **case.options, **setup.running).by_query())
    assert [query for query, _ in found] == list(queries)
    return [hits for _, hits in found]


def check_refusal(case, setup):
    try:
        hits_of(case, setup, "first")
    except oasis.OasisError as error:
        assert any(name.replace("_", "-") in str(error) for name in case.misfits), f"no option is named in: {error}"
    else:
        raise AssertionError(f"{case.misfits} should have been refused")


def check_hits(case, found, found_again):
    for query, hits, again in zip(case.queries, found, found_again, strict=True):
        if case.options.get("mode", "exact") == "exact":
            check_exact(case, ORACLES[case.method].rows_of(case, query), hits)
        else:
            check_heuristic(case, search.Search(case, query), hits)
        # The docs do not order the ties within a record, but that order too must not depend on the setup.
        for one, other in itertools.zip_longest(map(described, hits), map(described, again)):
            assert one == other, f"the first setup gives {one}\nand the second gives {other}"
    return sum(map(len, found))


def described(hit):
    """As text, since NaN differs from itself. The title is left out, as only some setups have the taxon in it."""
    return repr(dataclasses.replace(hit, target_title=""))


def check_exact(case, rows, hits):
    """The hits are distinct rows of the oracle, and as good as its best ones."""
    names = list(rows[0].exact) if rows else ["target_id", "target_start", "target_end"]
    unused = {tuple(row.exact.items()): row for row in rows}
    assert len(unused) == len(rows), "the oracle has a row twice"
    found = []
    for hit in hits:
        attributes = tuple((name, attribute_of(hit, name)) for name in names)
        nearby = [row.exact for row in unused.values() if row.exact["target_id"] == hit.target_id]
        assert attributes in unused, f"this hit is wrong or repeated: {dict(attributes)}\nits record has {nearby}"
        found.append(unused.pop(attributes))
        check_numbers(hit, found[-1])
    wanted = topmost(case, sorted(rows, key=sort_key))
    missed = [row for row in wanted if row not in found]
    assert sorted(map(sort_key, found)) == list(map(sort_key, wanted)), f"these rows are missed: {missed}"
    check_order(case, found)


def attribute_of(hit, name):
    """Where the oracle does not say how a product is aligned, it still says what the `product` is."""
    return hit.aligned_target.replace("-", "") if name == "product" else getattr(hit, name)


def check_heuristic(case, oracle, hits):
    """Each hit is a real alignment with its true score, and the options hold for them."""
    found = [oracle.row_of_heuristic(hit) for hit in hits]
    for hit, row in zip(hits, found, strict=True):
        assert {name: getattr(hit, name) for name in row.exact} == row.exact
    assert len({tuple(row.exact.values()) for row in found}) == len(found), "a hit is repeated"
    assert oracle.all_hits or len({row.record for row in found}) == len(found), "a record has several hits"
    if not case.options.get("sum_stats"):  # Those E-values are for groups of hits.
        for hit, row in zip(hits, found, strict=True):
            check_numbers(hit, row)
        assert len(topmost(case, sorted(found, key=sort_key))) == len(found), "there are more hits than `top`"
        check_order(case, found)


def check_numbers(hit, row):
    assert {name: getattr(hit, name) for name in row.close} == pytest.approx(row.close, rel=1e-6, abs=1e-300)


def sort_key(row):
    return row.rank, row.preference, row.record


def topmost(case, rows):
    top = case.options.get("top", len(rows))
    if top < len(rows) and case.options.get("keep_ties"):
        return [row for row in rows if row.rank <= rows[top - 1].rank]
    return rows[:top]


def check_order(case, found):
    wanted = sorted(found, key=sort_key)
    if case.options.get("order") == "target":
        records = [row.record for row in wanted]
        wanted.sort(key=lambda row: records.index(row.record))
    for row, other in zip(found, wanted, strict=True):
        assert row == other, f"{row} comes before {other}"
