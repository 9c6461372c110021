"""Alignments drawn in full, laid out as in BLAST's report."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from oasis.output.drawing import DRAWN_FIELDS, LINE_LENGTH, Line, middle_row, query_lines, target_lines
from oasis.output.fields import FIELDS, values_of
from oasis.output.hit_table import HitTable
from oasis.output.outfmt import ESTIMATES, Outfmt
from oasis.output.rows import printed
from oasis.output.search_info import SearchInfo
from oasis.results.batch import Batch

_FIELDS = (*DRAWN_FIELDS, "stitle", "length", "nident", "positive", "gaps")


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    search = outfmt.search
    yield f"Database: {search.printable_name}\n".encode()
    for section in outfmt.sections(batches):
        hits = (_products if search.kind == "amplify" else _alignments)(section.table)
        for rows in section.by_query():
            length = len(rows.query.sequence)
            if rows.first:
                yield (f"\nQuery= {rows.query.header}\n" + f"Length={length}\n" * search.has_sequences).encode()
            if rows.total and not rows.earlier and search.kind == "search" and search.has_estimates(length):
                yield f"{ESTIMATES}.\n".encode()
            yield "".join(itertools.islice(hits, rows.stop - rows.start)).encode()
            if rows.missed:
                yield b"\n***** No hits found *****\n"


def _alignments(table: HitTable) -> Iterator[str]:
    """The text of each hit."""
    search = table.search
    for hit, score_line in zip(values_of(table, _FIELDS), _score_lines(table), strict=True):
        lines = query_lines(hit, search), middle_row(hit, search), target_lines(hit, search)
        yield f"{_target(hit)}\n {score_line}\n {_shares(hit, search)}\n{_strand(hit, search)}{_drawing(*lines)}"


def _products(table: HitTable) -> Iterator[str]:
    """The text of each PCR product, in which each oligo has an alignment of its own."""
    from oasis.output.oligo_alignments import oligo_alignments

    hits = values_of(table, ("stitle", "slen", "sframe", "sstart", "send", "size", "differences"))
    for hit, oligos in zip(hits, oligo_alignments(table), strict=True):
        text = f"{_target(hit)}\n Differences = {hit['differences']}\n"
        text += f" Product = {hit['size']} bases, from {hit['sstart']} to {hit['send']}\n{_strand(hit, table.search)}"
        for role, differences, oligo, middle, target in oligos:
            outcome = "does not bind" if differences is None else f"{differences} difference{'s' * (differences != 1)}"
            text += f"\n {role}: {outcome}\n{_drawing(oligo, middle, target)}"
        yield text


def _score_lines(table: HitTable) -> Iterator[str]:
    """For each hit, the line that says how good it is."""
    kind = table.search.kind
    texts = zip(*(printed(FIELDS[name], table) for name in ("score", "bitscore", "evalue")), strict=True)
    for hit, (score, bits, expect) in zip(values_of(table, ("evalue", "pvalue", "differences")), texts, strict=True):
        if not math.isnan(hit["pvalue"]):
            yield f"Score = {score} bits,  P = {hit['pvalue']:.3g}"
        elif kind != "search":
            yield f"Differences = {hit['differences']}"
        elif math.isnan(hit["evalue"]):
            yield f"Score = {score}"
        else:  # BLAST's report has one digit where its tables have three.
            expect = f"{hit['evalue']:.0e}" if "e" in expect else expect
            yield f"Score = {bits.lstrip()} bits ({score}),  Expect = {expect}"


def _target(hit: dict[str, Any]) -> str:
    return f"\n>{_wrapped(hit['stitle'])}\nLength={hit['slen']}\n"


def _shares(hit: dict[str, Any], search: SearchInfo) -> str:
    length = hit["length"]
    counts = {"Identities": hit["nident"], "Positives": hit["positive"], "Gaps": hit["gaps"]}
    if search.kind != "search" or search.molecule == "dna":
        del counts["Positives"]
    return ", ".join(f"{name} = {count}/{length} ({_percent(count, length)}%)" for name, count in counts.items())


def _strand(hit: dict[str, Any], search: SearchInfo) -> str:
    """The line with the frames or the strand. A hit between proteins has none."""
    if search.translated:
        frames = [hit["qframe"]] * search.translates_queries + [hit["sframe"]] * search.translates_targets
        return f" Frame = {'/'.join(f'{frame:+}' for frame in frames)}\n"
    return f" Strand=Plus/{'Plus' if hit['sframe'] > 0 else 'Minus'}\n" if search.molecule == "dna" else ""


def _wrapped(title: str) -> str:
    """A title in lines as BLAST breaks it: after each further sixty characters, the next space ends the line."""
    ends = {title.find(" ", place) + 1 for place in range(LINE_LENGTH, len(title), LINE_LENGTH)} - {0}
    return "\n".join(title[start:end] for start, end in itertools.pairwise([0, *sorted(ends), len(title)]))


def _percent(count: int, length: int) -> int:
    """A count as a whole percentage of a length. It is rounded, but is 100 only if the count is the whole length."""
    return 100 if count == length else min(99, int(100 * count / length + 0.5))


def _drawing(upper: Iterable[Line], middle: str, lower: Iterable[Line]) -> str:
    query, target = list(map(_labelled, upper)), list(map(_labelled, lower))
    width = max((len(number) for first, _, last in query + target for number in (first, last)), default=0)
    blocks = (
        f"\nQuery  {above[0]:<{width}}  {above[1]}  {above[2]}".rstrip()
        + f"\n       {'':<{width}}  {middle[start : start + LINE_LENGTH]}"
        + f"\nSbjct  {below[0]:<{width}}  {below[1]}  {below[2]}".rstrip()
        + "\n"
        for start, above, below in zip(range(0, len(middle), LINE_LENGTH), query, target, strict=True)
    )
    return "".join(blocks)


def _labelled(line: Line) -> tuple[str, str, str]:
    """A line's first position, letters and last position as text. A line of nothing but gaps has no positions."""
    return (str(line.first), line.letters, str(line.last)) if line.letters.strip("-") else ("", line.letters, "")
