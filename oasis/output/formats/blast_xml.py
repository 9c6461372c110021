"""Format 5: BLAST's XML. It keeps each target's hits together, so nothing is written of a query until it ends."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from indexer.core.version import VERSION
from indexer.reading import Query
from oasis.output.drawing import DRAWN_FIELDS, middle_row
from oasis.output.fields import values_of
from oasis.output.header_facts import accession_of
from oasis.output.outfmt import Outfmt
from oasis.output.search_info import SearchInfo
from oasis.queries.options import SearchOptions
from oasis.results.aligned_order import grouped, whole_queries
from oasis.results.batch import Batch

_PROLOGUE = (
    '<?xml version="1.0"?>\n<!DOCTYPE BlastOutput PUBLIC "-//NCBI//NCBI BlastOutput/EN" '
    '"http://www.ncbi.nlm.nih.gov/dtd/NCBI_BlastOutput.dtd">\n<BlastOutput>\n'
)
_REFERENCE = "Meek, Patel and Kasetty (2003), OASIS: an online and accurate technique for local-alignment searches"
_FIELDS = (
    *DRAWN_FIELDS,
    *("target_number", "stitle", "qend", "send", "score", "bitscore", "evalue", "pvalue"),
    *("length", "nident", "positive", "gaps"),
)
_END_OF_HIT = "</Hit_hsps>\n</Hit>\n"
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\ufffe": "?", "\uffff": "?"}
_SPECIAL = re.compile(f"[{''.join(_ESCAPES)}]")


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    search, number = outfmt.search, 0
    targets = _HitElements(search)
    for section in outfmt.sections(grouped(batch, search.frames) for batch in whole_queries(batches)):
        hits = values_of(section.table, _FIELDS)
        for rows in section.by_query():
            if rows.first:
                number += 1
                yield (_head(rows.query, search) if number == 1 else "").encode()
                facts = {"iter-num": number, **_of_query(rows.query, number, search)}
                yield f"<Iteration>\n{_elements('Iteration', facts)}<Iteration_hits>\n".encode()
            yield "".join(map(targets.add, itertools.islice(hits, rows.stop - rows.start))).encode()
            if rows.last:
                ending = _statistics(rows.query, search)
                ending += _elements("Iteration", {"message": "No hits found"}) * rows.missed
                yield f"{targets.end_query()}</Iteration_hits>\n{ending}</Iteration>\n".encode()
    if not number:
        yield _head(Query("", ""), search).encode()
    yield b"</BlastOutput_iterations>\n</BlastOutput>\n"


class _HitElements:
    """The element `Hit` stands for a target, and holds an `Hsp` for each of its alignments."""

    def __init__(self, search: SearchInfo) -> None:
        self._search, self._target, self._targets, self._alignments = search, -1, 0, 0

    def add(self, hit: dict[str, Any]) -> str:
        """The text for a query's next alignment."""
        opening = ""
        if hit["target_number"] != self._target:
            opening = _END_OF_HIT * bool(self._targets)
            self._target, self._targets, self._alignments = hit["target_number"], self._targets + 1, 0
            name, _, rest = hit["stitle"].partition(" ")
            facts = {"num": self._targets, "id": name, "def": rest or "No definition line"}
            facts |= {"accession": accession_of(name), "len": hit["slen"]}
            opening += f"<Hit>\n{_elements('Hit', facts)}<Hit_hsps>\n"
        self._alignments += 1
        return opening + _hsp(self._alignments, hit, self._search)

    def end_query(self) -> str:
        """The text after a query's last alignment."""
        closing = _END_OF_HIT * bool(self._targets)
        self._target, self._targets = -1, 0
        return closing


def _elements(parent: str, values: dict[str, Any]) -> str:
    escaped = (_SPECIAL.sub(lambda found: _ESCAPES[found[0]], str(value)) for value in values.values())
    return "".join(
        f"  <{parent}_{name}>{value}</{parent}_{name}>\n" for name, value in zip(values, escaped, strict=True)
    )


def _of_query(query: Query, number: int, search: SearchInfo) -> dict[str, Any]:
    return {
        "query-ID": f"Query_{number}",
        "query-def": query.header,
        "query-len": len(query.sequence) * search.has_sequences,
    }


def _head(query: Query, search: SearchInfo) -> str:
    parameters = dict[str, Any](expect=math.inf) | {"gap-open": 0, "gap-extend": 0}
    if search.statistics and isinstance(search.options, SearchOptions):
        scheme, evalue = search.statistics(len(query.sequence)).scheme, search.options.greatest_evalue
        parameters = {"matrix": scheme.matrix.name} if search.molecule == "protein" else {}
        parameters["expect"] = math.inf if evalue is None else evalue
        parameters |= {"gap-open": scheme.gap_open * scheme.gapped, "gap-extend": scheme.gap_extend * scheme.gapped}
    facts = {"program": search.program, "version": f"{search.program.upper()} oasis-{VERSION}", "reference": _REFERENCE}
    return (
        f"{_PROLOGUE}{_elements('BlastOutput', facts | {'db': search.printable_name} | _of_query(query, 1, search))}"
        f"<BlastOutput_param><Parameters>\n{_elements('Parameters', parameters)}</Parameters></BlastOutput_param>\n"
        "<BlastOutput_iterations>\n"
    )


def _statistics(query: Query, search: SearchInfo) -> str:
    own = search.statistics(len(query.sequence)) if search.statistics else None
    facts: dict[str, float] = {"db-num": 0, "db-len": 0, "hsp-len": 0, "eff-space": 0}
    if search.source:
        facts |= {"db-num": search.source.sequences // search.frames, "db-len": search.source.letters}
    facts |= {"kappa": own.k if own else 0, "lambda": own.lambda_ if own else 0, "entropy": 0}
    return f"<Iteration_stat><Statistics>\n{_elements('Statistics', facts)}</Statistics></Iteration_stat>\n"


def _hsp(number: int, hit: dict[str, Any], search: SearchInfo) -> str:
    query, target = [hit["qstart"], hit["qend"]], [hit["sstart"], hit["send"]]
    if search.molecule == "protein":  # Here the frame alone tells the strand.
        query, target = sorted(query), sorted(target)
    frames = (0, 0) if search.program == "blastp" else (hit["qframe"], hit["sframe"])
    facts = {"num": number, "bit-score": f"{hit['bitscore']:g}", "score": round(hit["score"])}
    facts["evalue"] = f"{hit['pvalue' if search.kind == 'motif' else 'evalue']:g}"
    facts |= zip(
        ("query-from", "query-to", "hit-from", "hit-to", "query-frame", "hit-frame"),
        (*query, *target, *frames),
        strict=True,
    )
    facts |= {"identity": hit["nident"], "positive": hit["positive"], "gaps": hit["gaps"], "align-len": hit["length"]}
    facts |= {"qseq": hit["qseq"], "hseq": hit["sseq"], "midline": middle_row(hit, search)}
    return f"<Hsp>\n{_elements('Hsp', facts)}</Hsp>\n"
