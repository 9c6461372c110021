"""The oligos of a PCR product, each aligned with the bases that it binds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from indexer.core.alphabet import decode, encode, reverse_complement
from oasis.output.drawing import Line, lines_of
from oasis.output.fields import values_of
from oasis.output.hit_table import HitTable
from oasis.reading.query_types import PrimerSet
from oasis.results.batch import FORWARD_END, PROBE_END, PROBE_START, QUERY, REVERSE_START

_FIELDS = ("primers", "probe", "fdiff", "rdiff", "pdiff", "slen", "sstart", "sframe", "qseq", "midline", "sseq")


class OligoAlignment(NamedTuple):
    """An oligo from 5′ to 3′, as it was given, above the target's strand that reads like it."""

    role: str
    """Either "Forward primer", "Reverse primer" or "Probe"."""
    differences: int | None
    """The oligo's differences; None for a probe that does not bind, whose rows are then empty."""
    oligo: list[Line]
    middle: str
    target: list[Line]


def oligo_alignments(table: HitTable) -> Iterator[list[OligoAlignment]]:
    """For each product: the primer at its start, the probe if there is one, and the primer at its end."""
    places = table.batch.table[:, [QUERY, FORWARD_END, PROBE_START, PROBE_END, REVERSE_START]].tolist()
    for hit, (query, *borders) in zip(values_of(table, _FIELDS), places, strict=True):
        primers = table.batch.queries.structured[query]
        assert isinstance(primers, PrimerSet)
        yield _of_product(_Product(hit, hit["slen"] if table.search.circular else 0), primers, *borders)


def _of_product(
    product: "_Product", primers: PrimerSet, first_end: int, probe_start: int, probe_end: int, last_start: int
) -> list[OligoAlignment]:
    hit, oligos = product.hit, {"forward": primers.forward, "reverse": primers.reverse}
    first, last = hit["primers"].split("/")
    alignments = [
        product.aligned(f"{first.title()} primer", oligos[first], hit["fdiff"], slice(0, first_end), turned=False),
        product.aligned(f"{last.title()} primer", oligos[last], hit["rdiff"], slice(last_start, None), turned=True),
    ]
    if primers.probe:
        columns = slice(probe_start, probe_end) if hit["probe"] == "yes" else slice(0, 0)
        turned = hit["qseq"][columns].replace("-", "") not in primers.probe
        alignments.insert(1, product.aligned("Probe", primers.probe, hit["pdiff"], columns, turned))
    return alignments


class _Product(NamedTuple):
    hit: dict[str, Any]
    circle: int
    """The target's length if it is a circle, or else 0."""

    def aligned(self, role: str, oligo: str, differences: int | None, columns: slice, turned: bool) -> OligoAlignment:
        """An oligo that lies in some columns of the product's alignment; `turned` if it runs against them."""
        hit, stride = self.hit, self.hit["sframe"]
        letters, middle, target = (hit[row][columns] for row in ("qseq", "midline", "sseq"))
        position = hit["sstart"] + stride * _bases(hit["sseq"][: columns.start])
        if turned:
            letters, middle, target = _reverse_complement(letters), middle[::-1], _reverse_complement(target)
            position, stride = position + stride * (_bases(target) - 1), -stride
        # Where oligos overlap, the product's alignment has only a part of one of them.
        start = max(oligo.rfind(letters.replace("-", "")), 0) + 1
        target_lines = list(lines_of(target, position, stride, self.circle))
        return OligoAlignment(role, differences, list(lines_of(letters, start, 1)), middle, target_lines)


def _bases(row: str) -> int:
    return len(row) - row.count("-")


def _reverse_complement(row: str) -> str:
    """The reverse complement of a row of an alignment, which may have gaps."""
    return "-".join(decode(reverse_complement(encode(part))) for part in reversed(row.split("-")))
