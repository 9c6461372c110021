import dataclasses
import gc
import io
import pickle
import random

import pandas
import pytest

from indexer.core.errors import UsageError
from indexer.reading import Query
from oasis.api.hits import Hits
from oasis.output.hit import Hit
from oasis.output.search_info import SearchInfo
from tests.output import reference
from tests.output.samples import Sample, cut_at_random, make_batch, make_hits, random_results

QUERY = Query("q1 a query", "ACGTACGT")
SAMPLE = Sample("CGT-ACG", "| | |||", "CATTACG", query_start=1, strand=-1)
BATCH = make_batch([(QUERY, [SAMPLE] * 40)])


def endless(log):
    def batches():
        try:
            while True:
                log.append("batch")
                yield BATCH
        finally:
            log.append("closed")

    source = batches()
    return Hits(source, SearchInfo("search", "dna", "db")), source


def test_a_hit():
    hit = next(make_hits([BATCH]))
    assert hit == Hit(
        query_id="q1",
        target_id="t1",
        target_title="t1 first target",
        score=42,
        evalue=2.5e-6,
        bit_score=20.25,
        query_start=1,
        query_end=7,
        target_start=100,
        target_end=107,
        strand="-",
        query_length=8,
        target_length=500,
        length=7,
        identities=5,
        positives=5,
        mismatches=1,
        gaps=1,
        gap_opens=1,
        differences=2,
        difference_positions=(2, 3),
        aligned_query="CGT-ACG",
        aligned_target="CATTACG",
    )
    assert (hit.cigar, hit.identity) == ("3M1D3M", 5 / 7)
    assert pickle.loads(pickle.dumps(hit)) == hit
    with pytest.raises(dataclasses.FrozenInstanceError):
        hit.score = 1


def test_hits_go_into_a_data_frame():
    frame = pandas.DataFrame(make_hits([BATCH]))
    assert list(frame.columns) == [field.name for field in dataclasses.fields(Hit)]
    assert frame.score.tolist() == [42] * 40


@pytest.mark.parametrize("seed", range(10))
def test_each_query_has_one_result_that_agrees_with_the_text(seed):
    results = random_results(seed)
    batches = cut_at_random(results, random.Random(seed))
    assert list(make_hits(batches).counts()) == [(query.id, len(samples)) for query, samples in results]
    for (name, hits), (query, samples) in zip(make_hits(batches).by_query(), results, strict=True):
        assert name == query.id
        for hit, sample in zip(hits, samples, strict=True):
            text = reference.fields(query, sample, [], "dna")
            positions = ",".join(str(position + 1) for position in hit.difference_positions) or "-"
            assert (hit.target_title, hit.cigar, positions) == (text["stitle"], text["cigar"], text["diffpos"])


@pytest.mark.parametrize("ending", ["close", "with", "drop"])
def test_work_is_lazy_and_stops(ending):
    log = []
    hits, _source = endless(log)
    assert log == []
    next(hits)
    gc.disable()
    try:
        if ending == "close":
            hits.close()
            assert list(hits) == []
        elif ending == "with":
            with hits:
                next(hits)
        else:
            del hits
        assert log == ["batch", "closed"]
    finally:
        gc.enable()


def test_a_failed_write_stops_the_work():
    class Closed(io.BytesIO):
        def flush(self):
            raise BrokenPipeError

    log = []
    hits, _source = endless(log)
    with pytest.raises(BrokenPipeError):
        hits.write(Closed())
    assert log == ["batch", "closed"]


def test_hits_are_read_in_one_way_only():
    hits = make_hits([BATCH])
    next(hits)
    with pytest.raises(UsageError, match="read already"):
        list(hits.counts())
    assert len(list(hits)) == 39


def test_stats_arrive_in_order():
    seen = []
    batches = [make_batch([(QUERY, [])] * 2, stats=[{"n": 1}, {"n": 2}]), make_batch([(QUERY, [])], stats=[{"n": 3}])]
    assert list(make_hits(batches, stats=seen.append)) == []
    assert seen == [{"n": 1}, {"n": 2}, {"n": 3}]
