"""The matched ranges of the targets as FASTA, each in its query's direction."""

from collections.abc import Iterable, Iterator
from typing import Any

from oasis.output.fields import values_of
from oasis.output.outfmt import Outfmt
from oasis.output.search_info import SearchInfo
from oasis.results.batch import Batch

_FIELDS = ("qseqid", "sseqid", "slen", "sstart", "send", "sframe", "sseq")
_LINE = 60
_CHUNK = 10_000 * _LINE


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    names = (*_FIELDS, "sbefore", "safter") if outfmt.search.options.flank else _FIELDS
    for section in outfmt.sections(batches):
        hits = values_of(section.table, names)
        yield "".join(chunk for hit in hits for chunk in _matched_range(hit, outfmt.search)).encode()


def record(header: str, sequence: str) -> Iterator[str]:
    """One record, in chunks."""
    yield f">{header}\n"
    for start in range(0, len(sequence), _CHUNK):
        lines = range(start, min(start + _CHUNK, len(sequence)), _LINE)
        yield "\n".join([sequence[line : line + _LINE] for line in lines]) + "\n"


def _matched_range(hit: dict[str, Any], search: SearchInfo) -> Iterator[str]:
    before, after = hit.get("sbefore", "").strip("-"), hit.get("safter", "").strip("-")
    stride = (3 if search.translates_targets else 1) * (-1 if hit["sframe"] < 0 else 1)
    first = (hit["sstart"] - stride * len(before) - 1) % hit["slen"] + 1
    last = (hit["send"] + stride * len(after) - 1) % hit["slen"] + 1
    return record(f"{hit['sseqid']}:{first}-{last} {hit['qseqid']}", before + hit["sseq"].replace("-", "") + after)
