"""SAM: a query's first hit is its primary alignment, and every record of the index is a reference."""

import re
from collections.abc import Iterable, Iterator

from indexer.core.alphabet import decode, encode, reverse_complement
from indexer.core.version import VERSION
from oasis.output.layout import Layout
from oasis.output.plain import line
from oasis.output.rows import Rows
from oasis.results.batch import Batch
from oasis.storage.headers import ids_and_lengths

_UNMAPPED, _REVERSED, _SECONDARY = 4, 16, 256
_NO_QUALITY = "255"
_LONGEST_NAME = 254


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows, run = Rows(layout), layout.run
    yield b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n"
    lengths: dict[str, int] = {}
    for name, length in ids_and_lengths(run.source) if run.source else ():
        lengths[name] = max(length, lengths.get(name, 0))  # SAM cannot tell records of one id apart.
    for name, length in lengths.items():
        yield line(["@SQ", f"SN:{name}", f"LN:{length}", *["TP:circular"] * run.circular])
    yield line(["@PG", "ID:oasis", "PN:oasis", f"VN:{VERSION}"])
    for part in rows.parts(batches):
        name = re.sub("[^!-?A-~]", "_", part.query.id)[:_LONGEST_NAME]
        sequence, number = part.query.sequence.upper() if run.has_sequences else "", part.before
        for cells in rows.cells(part):
            yield b"".join(_alignment(name, sequence, row, later > 0) for later, row in enumerate(cells, number))
            number += len(cells)
        if layout.report_misses and part.missed:
            yield line([name, str(_UNMAPPED), "*", "0", "0", "*", "*", "0", "0", sequence or "*", "*"])


def _alignment(name: str, sequence: str, cells: list[str], secondary: bool) -> bytes:
    target, start, score, frame, first, last, cigar, query_row, target_row = cells
    sequence, minus = sequence or query_row, frame == "-1"
    clips = (f"{count}S" * (count > 0) for count in (int(first) - 1, len(sequence) - int(last)))
    steps = [next(clips), *re.findall(r"\d+\D", cigar), next(clips)]
    if minus:
        sequence, steps = decode(reverse_complement(encode(sequence))), steps[::-1]
    # In SAM a code matches only itself, and N not even that.
    distance = sum(one != other or one == "N" for one, other in zip(query_row, target_row, strict=True))
    place = str(_REVERSED * minus + _SECONDARY * secondary), target, str(int(start) + 1), _NO_QUALITY, "".join(steps)
    return line([name, *place, "*", "0", "0", sequence, "*", f"NM:i:{distance}", f"AS:i:{score}"])
