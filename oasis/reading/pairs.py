"""Primer sets as queries: a forward primer, a reverse primer and perhaps a probe."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence

from indexer.reading.headers import clean_header
from indexer.reading.messages import Location, Tally, quote
from indexer.reading.rows import table_rows
from indexer.reading.source import FilePath, check_readable, source_name
from indexer.reading.text import read_numbered
from oasis.reading.names import is_missing, simplify
from oasis.reading.notation import ReadAs
from oasis.reading.query_types import PrimerSet
from oasis.reading.sequence import clean_query, notation_tally, only_bases, reading_of

_FILLER = re.compile(r"primers?|oligo|sequence|seq|53")
_ROLES = {
    "name": "name|id|pair|pairname|pairid|assay|assayname|assayid|set|amplicon|target|gene",
    "forward": "forward|fwd|fw|for|f|left|sense",
    "reverse": "reverse|rev|rv|r|right|antisense",
    "probe": "probe|internal",
}
_CURE = "head the columns name, forward, reverse and, if there is one, probe"


def parse_pair(
    oligos: Sequence[str | None], header: str, place: Location, notes: Tally, read_as: ReadAs = "auto"
) -> PrimerSet:
    """A checked query from two primers and perhaps a probe, each cleaned as any oligo is."""
    cleaned = []
    for role, oligo in zip(list(_ROLES)[1:], oligos, strict=False):
        text = "" if oligo is None or is_missing(oligo.strip()) else oligo
        letters, had_notation = clean_query(text, "dna", place, read_as)
        if had_notation:
            notes.add(place, detail=reading_of(text, letters))
        if not letters and role != "probe":
            raise place.error(f"the {role} primer is missing; give both primers")
        cleaned.append(letters.upper())
    header = clean_header(header, place)
    return PrimerSet(header, header, *filter(None, cleaned))


def read_pairs(
    paths: FilePath | Iterable[FilePath], *, sheet: str | int | None = None, read_as: ReadAs = "auto"
) -> Iterator[PrimerSet]:
    """The primer pairs of tables or workbooks, with the columns name, forward, reverse and perhaps probe."""
    check_readable(paths := [paths] if isinstance(paths, str | os.PathLike) else list(paths))
    return (pair for path in paths for pair in _read(path, sheet, read_as))


def _read(path: FilePath, sheet: str | int | None, read_as: ReadAs) -> list[PrimerSet]:
    file, notes, pairs = source_name(path), notation_tally(), list[PrimerSet]()
    rows = table_rows(read_numbered(path, sheet), file)
    heading = next((at for at, (_, cells) in enumerate(rows) if all(_columns(cells)[1:3])), None)
    if heading is not None:
        (number, names), rows = rows[heading], rows[heading + 1 :]
        if any(len(found) > 1 for found in _columns(names)[1:]):
            raise Location(file, number).error(f"several columns could hold the same oligo; {_CURE}, once each")
        columns = [found[0] if found else None for found in _columns(names)]
    elif rows and not (len(rows[0][1]) in (3, 4) and all(map(only_bases, (cell[:3] for cell in rows[0][1][1:3])))):
        raise Location(file, rows[0][0]).error(f"{quote(' '.join(rows[0][1]))} does not name the primers; {_CURE}")
    else:  # As primersearch takes them.
        names, columns = [], [0, 1, 2, 3]
    for number, cells in rows:
        if cells != names:
            name, *oligos = (cells[at] if at is not None and at < len(cells) else "" for at in columns)
            pairs.append(parse_pair(oligos, name or f"pair_{len(pairs) + 1}", Location(file, number), notes, read_as))
    notes.report()
    if not pairs:
        Location(file).warn("there are no primer pairs in it")
    return pairs


def _columns(names: list[str]) -> list[list[int]]:
    """For each role, the columns that are named for it."""
    bare = [_FILLER.sub("", simplify(name)) for name in names]
    return [[at for at, name in enumerate(bare) if re.fullmatch(words, name)] for words in _ROLES.values()]
