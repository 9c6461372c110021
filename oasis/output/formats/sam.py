"""SAM: a query's first hit is its primary alignment, and every record of the index is a reference."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from indexer.core.alphabet import decode, encode, reverse_complement
from indexer.core.errors import UsageError
from indexer.core.version import VERSION
from indexer.reading.messages import quote
from oasis.output.fields import values_of
from oasis.output.outfmt import Outfmt
from oasis.output.rows import line_of
from oasis.results.batch import Batch
from oasis.storage.database import Database
from oasis.storage.headers import ids_and_lengths

_FIELDS = ("sseqid", "bed_start", "bed_score", "sframe", "qstart", "qend", "cigar", "qseq", "sseq")
_UNMAPPED, _REVERSED, _SECONDARY = 4, 16, 256
_NO_QUALITY = "255"
_LONGEST_NAME = 254
_REFERENCE_NAME = re.compile(r"(?![*=])[0-9A-Za-z!#$%&*+./:;=?@^_|~-]+")
_ILLEGAL = "brackets, commas, quotation marks, backslashes or letters beyond ASCII in one, nor * or = at its start"


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    search = outfmt.search
    lengths = _references(search.source) if search.source else {}
    yield b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n"
    for name, length in lengths.items():
        yield line_of(["@SQ", f"SN:{name}", f"LN:{length}", *["TP:circular"] * search.circular])
    yield line_of(["@PG", "ID:oasis", "PN:oasis", f"VN:{VERSION}"])
    for section in outfmt.sections(batches):
        hits = values_of(section.table, _FIELDS)
        for rows in section.by_query():
            name = re.sub("[^!-?A-~]", "_", rows.query.id)[:_LONGEST_NAME]
            sequence = rows.query.sequence.upper() if search.has_sequences else ""
            own = enumerate(itertools.islice(hits, rows.stop - rows.start), rows.earlier)
            yield b"".join(_alignment(name, sequence, hit, secondary=number > 0) for number, hit in own)
            if outfmt.report_misses and rows.missed:
                yield line_of([name, str(_UNMAPPED), "*", "0", "0", "*", "*", "0", "0", sequence or "*", "*"])


def _references(database: Database) -> dict[str, int]:
    """The length of each record by its id. Raises UsageError if SAM cannot name a record that is searched."""
    lengths, searched, shared = dict[str, int](), set[str](), set[str]()
    for record, (name, length) in enumerate(ids_and_lengths(database)):
        if name in lengths:
            shared.add(name)
        lengths[name] = length
        if not len(database.included) or database.included[record]:
            searched.add(name)
    for name in [name for name in lengths if name in shared or not _REFERENCE_NAME.fullmatch(name)]:
        if name in searched:
            problem = "several records have it" if name in shared else f"SAM does not allow {_ILLEGAL}"
            raise UsageError(
                f"SAM cannot have the id {quote(name)} as a reference name, as {problem}: rename the record and "
                "build the index again, leave it out with --exclude-ids, or give another --outfmt"
            )
        del lengths[name]
    return lengths


def _alignment(name: str, sequence: str, hit: dict[str, Any], secondary: bool) -> bytes:
    sequence, minus = sequence or hit["qseq"].replace("-", ""), hit["sframe"] < 0
    clips = (f"{count}S" * (count > 0) for count in (hit["qstart"] - 1, len(sequence) - hit["qend"]))
    steps = [next(clips), *re.findall(r"\d+\D", hit["cigar"]), next(clips)]
    if minus:
        sequence, steps = decode(reverse_complement(encode(sequence))), steps[::-1]
    # In SAM a code matches only itself, and N not even that.
    distance = sum(one != other or one == "N" for one, other in zip(hit["qseq"], hit["sseq"], strict=True))
    flag = _REVERSED * minus + _SECONDARY * secondary
    place = str(flag), hit["sseqid"], str(hit["bed_start"] + 1), _NO_QUALITY, "".join(steps)
    return line_of([name, *place, "*", "0", "0", sequence, "*", f"NM:i:{distance}", f"AS:i:{hit['bed_score']}"])
