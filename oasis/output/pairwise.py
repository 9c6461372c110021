"""Alignments drawn in full, laid out as in BLAST's report."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from oasis.output.layout import ESTIMATES, Layout
from oasis.output.rows import Rows
from oasis.output.search_info import SearchInfo
from oasis.results.batch import SAME, Batch

_LINE = 60


class Line(NamedTuple):
    """A part of an alignment's row, between the positions of its first and its last letter."""

    first: int
    letters: str
    last: int


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows = Rows(layout)
    yield f"Database: {layout.database}\n".encode()
    for part in rows.parts(batches):
        length = len(part.query.sequence)
        if part.first:
            yield (f"\nQuery= {part.query.header}\n" + f"Length={length}\n" * layout.run.has_sequences).encode()
        if part.total and not part.before and layout.shows_estimates(length):
            yield f"{ESTIMATES}.\n".encode()
        evalues = iter(part.batch.evalues[part.start : part.stop].tolist())
        for cells in rows.cells(part):
            hits = (dict(zip(layout.names, row, strict=True)) for row in cells)
            yield "".join(_summary(hit, next(evalues), layout.run) + _drawing(hit, layout.run) for hit in hits).encode()
        if part.missed:
            yield b"\n***** No hits found *****\n"


def _summary(hit: dict[str, str], evalue: float, run: SearchInfo) -> str:
    length = int(hit["length"])
    # BLAST's report has one digit where its tables have three.
    expect = f"{evalue:.0e}" if "e" in hit["evalue"] else hit["evalue"]
    if hit["bitscore"] != "nan" and run.kind == "motif":
        score = f"Score = {hit['score']} bits,  P = {evalue:.3g}"
    elif run.kind != "search":
        score = f"Differences = {length - int(hit['nident'])}"
    elif hit["evalue"] == "nan":
        score = f"Score = {hit['score']}"
    else:
        score = f"Score = {hit['bitscore'].lstrip()} bits ({hit['score']}),  Expect = {expect}"
    counts = {"Identities": hit["nident"], "Positives": hit["positive"], "Gaps": hit["gaps"]}
    if run.kind != "search" or run.molecule == "dna":
        del counts["Positives"]
    shares = ", ".join(f"{name} = {count}/{length} ({_percent(int(count), length)}%)" for name, count in counts.items())
    strand = f" Strand=Plus/{'Plus' if hit['sframe'] == '1' else 'Minus'}\n" if run.molecule == "dna" else ""
    if frames := [hit["qframe"]] * run.translates_queries + [hit["sframe"]] * (run.frames > 1):
        strand = f" Frame = {'/'.join(f'{int(frame):+}' for frame in frames)}\n"
    return f"\n>{_wrapped(hit['stitle'])}\nLength={hit['slen']}\n\n {score}\n {shares}\n{strand}"


def _wrapped(title: str) -> str:
    """As BLAST does it: after each further sixty characters, the next space ends the line."""
    ends = {title.find(" ", place) + 1 for place in range(_LINE, len(title), _LINE)} - {0}
    return "\n".join(title[start:end] for start, end in itertools.pairwise([0, *sorted(ends), len(title)]))


def _percent(count: int, length: int) -> int:
    """Rounded, but 100 only for all."""
    return 100 if count == length else min(99, int(100 * count / length + 0.5))


def middle_row(hit: dict[str, str], run: SearchInfo) -> str:
    """As BLAST draws it: between proteins an identity is its letter."""
    if run.molecule == "dna":
        return hit["midline"]
    pairs = zip(hit["qseq"], hit["midline"], strict=True)
    return "".join(letter if ord(mark) == SAME else mark for letter, mark in pairs)


def _stride(frame: str, translated: bool) -> int:
    return (3 if translated else 1) * (-1 if frame.startswith("-") else 1)


def _drawing(hit: dict[str, str], run: SearchInfo) -> str:
    middle, circle = middle_row(hit, run), int(hit["slen"]) if run.circular else 0
    query, target = (
        [
            (str(first), letters, str(last)) if letters.strip("-") else ("", letters, "")
            for first, letters, last in lines
        ]
        for lines in (
            lines_of(hit["qseq"], int(hit["qstart"]), _stride(hit["qframe"], run.translates_queries)),
            lines_of(hit["sseq"], int(hit["sstart"]), _stride(hit["sframe"], run.frames > 1), circle),
        )
    )
    width = max(len(number) for first, _, last in query + target for number in (first, last))
    blocks = (
        f"\nQuery  {above[0]:<{width}}  {above[1]}  {above[2]}".rstrip()
        + f"\n       {'':<{width}}  {middle[start : start + _LINE]}"
        + f"\nSbjct  {below[0]:<{width}}  {below[1]}  {below[2]}".rstrip()
        + "\n"
        for start, above, below in zip(range(0, len(middle), _LINE), query, target, strict=True)
    )
    return "".join(blocks)


def lines_of(row: str, position: int, stride: int, circle: int = 0) -> Iterator[Line]:
    """The lines of an alignment's row, whose first letter has a position. Positions go round a circle of a length."""
    for start in range(0, len(row), _LINE):
        letters = row[start : start + _LINE]
        following = position + stride * (len(letters) - letters.count("-"))
        first, last = (
            (end - 1) % circle + 1 if circle else end for end in (position, following - stride // abs(stride))
        )
        yield Line(first, letters, last)
        position = following
