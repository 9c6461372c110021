"""Format 5: BLAST's XML. It has a target's hits together, so those of a query wait for its last."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from indexer.core.version import VERSION
from indexer.reading import Query
from oasis.output.layout import Layout
from oasis.output.pairwise import middle_row
from oasis.output.parts import Part, parts_of
from oasis.output.rows import Rows
from oasis.output.search_info import SearchInfo
from oasis.queries.options import SearchOptions
from oasis.results.aligned_order import grouped, whole_queries
from oasis.results.batch import TARGET, Batch

_PROLOGUE = (
    '<?xml version="1.0"?>\n<!DOCTYPE BlastOutput PUBLIC "-//NCBI//NCBI BlastOutput/EN" '
    '"http://www.ncbi.nlm.nih.gov/dtd/NCBI_BlastOutput.dtd">\n<BlastOutput>\n'
)
_REFERENCE = "Meek, Patel and Kasetty (2003), OASIS: an online and accurate technique for local-alignment searches"
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\ufffe": "?", "\uffff": "?"}
_SPECIAL = re.compile(f"[{''.join(_ESCAPES)}]")


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows, run, number = Rows(layout), layout.run, 0
    for number, part in enumerate(parts_of(grouped(batch, run.frames) for batch in whole_queries(batches)), 1):
        if number == 1:
            yield _head(part.query, layout).encode()
        facts = {"iter-num": number, **_of_query(part.query, number, run)}
        yield f"<Iteration>\n{_elements('Iteration', facts)}<Iteration_hits>\n".encode()
        yield from _targets(part, rows, layout)
        ending = _elements("Iteration", {"message": "No hits found"}) * part.missed
        yield f"</Iteration_hits>\n{_statistics(part.query, run)}{ending}</Iteration>\n".encode()
    if not number:
        yield _head(Query("", ""), layout).encode()
    yield b"</BlastOutput_iterations>\n</BlastOutput>\n"


def _elements(parent: str, values: dict[str, Any]) -> str:
    escaped = (_SPECIAL.sub(lambda found: _ESCAPES[found[0]], str(value)) for value in values.values())
    return "".join(
        f"  <{parent}_{name}>{value}</{parent}_{name}>\n" for name, value in zip(values, escaped, strict=True)
    )


def _of_query(query: Query, number: int, run: SearchInfo) -> dict[str, Any]:
    return {
        "query-ID": f"Query_{number}",
        "query-def": query.header,
        "query-len": len(query.sequence) * run.has_sequences,
    }


def _head(query: Query, layout: Layout) -> str:
    run, parameters = layout.run, dict[str, Any](expect=math.inf) | {"gap-open": 0, "gap-extend": 0}
    if run.statistics and isinstance(run.options, SearchOptions):
        scheme, evalue = run.statistics(len(query.sequence)).scheme, run.options.greatest_evalue
        parameters = {"matrix": scheme.matrix.name} if run.molecule == "protein" else {}
        parameters["expect"] = math.inf if evalue is None else evalue
        parameters |= {"gap-open": scheme.gap_open * scheme.gapped, "gap-extend": scheme.gap_extend * scheme.gapped}
    facts = {"program": run.program, "version": f"{run.program.upper()} oasis-{VERSION}", "reference": _REFERENCE}
    return (
        f"{_PROLOGUE}{_elements('BlastOutput', facts | {'db': layout.database} | _of_query(query, 1, run))}"
        f"<BlastOutput_param><Parameters>\n{_elements('Parameters', parameters)}</Parameters></BlastOutput_param>\n"
        "<BlastOutput_iterations>\n"
    )


def _statistics(query: Query, run: SearchInfo) -> str:
    own = run.statistics(len(query.sequence)) if run.statistics else None
    facts: dict[str, float] = {"db-num": 0, "db-len": 0, "hsp-len": 0, "eff-space": 0}
    if run.source:
        facts |= {"db-num": run.source.sequences // run.frames, "db-len": run.source.letters}
    facts |= {"kappa": own.k if own else 0, "lambda": own.lambda_ if own else 0, "entropy": 0}
    return f"<Iteration_stat><Statistics>\n{_elements('Statistics', facts)}</Statistics></Iteration_stat>\n"


def _targets(part: Part, rows: Rows, layout: Layout) -> Iterator[bytes]:
    batch, own = part.batch, slice(part.start, part.stop)
    hits = (dict(zip(layout.names, row, strict=True)) for cells in rows.cells(part) for row in cells)
    columns = (batch.table[own, TARGET] // layout.run.frames).tolist(), batch.evalues[own], batch.bit_scores[own]
    for number, (_, group) in enumerate(itertools.groupby(zip(*columns, hits, strict=True), lambda row: row[0]), 1):
        alignments = [row[1:] for row in group]
        name, _, rest = (first := alignments[0][2])["stitle"].partition(" ")
        facts = {
            "num": number,
            "id": name,
            "def": rest or "No definition line",
            "accession": name,
            "len": first["slen"],
        }
        hsps = "".join(_hsp(rank, *alignment, layout.run) for rank, alignment in enumerate(alignments, 1))
        yield f"<Hit>\n{_elements('Hit', facts)}<Hit_hsps>\n{hsps}</Hit_hsps>\n</Hit>\n".encode()


def _hsp(number: int, evalue: float, bits: float, hit: dict[str, str], run: SearchInfo) -> str:
    query, target = ([int(hit[start]), int(hit[end])] for start, end in (("qstart", "qend"), ("sstart", "send")))
    if run.molecule == "protein":  # Here the frame alone tells the strand.
        query, target = sorted(query), sorted(target)
    frames = (0, 0) if run.program == "blastp" else (hit["qframe"], hit["sframe"])
    facts = {"num": number, "bit-score": f"{bits:g}", "score": round(float(hit["score"])), "evalue": f"{evalue:g}"}
    facts |= zip(
        ("query-from", "query-to", "hit-from", "hit-to", "query-frame", "hit-frame"),
        (*query, *target, *frames),
        strict=True,
    )
    facts |= {"identity": hit["nident"], "positive": hit["positive"], "gaps": hit["gaps"], "align-len": hit["length"]}
    facts |= {"qseq": hit["qseq"], "hseq": hit["sseq"], "midline": middle_row(hit, run)}
    return f"<Hsp>\n{_elements('Hsp', facts)}</Hsp>\n"
