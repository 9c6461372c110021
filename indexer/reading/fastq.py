"""FASTQ records. Qualities are only counted, to find the end of a record."""

import itertools
from collections.abc import Iterator

from indexer.reading.fasta import COMMENT_MARKS, FastaChunk
from indexer.reading.headers import clean_headers
from indexer.reading.messages import Location, quote
from indexer.reading.other_formats import refuse_other_format
from indexer.reading.query import RawQuery, check_length
from indexer.reading.text import Line, TextBlock, split_lines

_RECORDS_AT_ONCE = 256


def split_fastq(blocks: Iterator[TextBlock], file: str) -> Iterator[FastaChunk]:
    """The records of a FASTQ database, in the chunks in which `split_fasta` gives those of FASTA."""
    entries = read_fastq(split_lines(blocks, file), file, queries=False)
    while some := list(itertools.islice(entries, _RECORDS_AT_ONCE)):
        lines = [entry.line for entry in some]
        headers = clean_headers([str(entry.header).encode() for entry in some], lines, file)
        yield FastaChunk(lines[0], b"", headers, [entry.text.encode() for entry in some], lines)


def read_fastq(lines: Iterator[Line], file: str, queries: bool = True) -> Iterator[RawQuery]:
    """The records of FASTQ lines, wrapped or not."""
    for number, line in lines:
        header = line.strip()
        if not header or header.startswith(COMMENT_MARKS):
            continue
        location = Location(file, number)
        if number == 1:
            refuse_other_format(header, location)
        if not header.startswith("@"):
            raise location.error(f"expected a FASTQ header starting with '@', found {quote(header)}; repair the file")
        parts = []
        bases = 0
        for _, part in lines:
            if part.lstrip().startswith("+"):
                break
            parts.append(part)
            bases += len("".join(part.split()))
            if queries:
                check_length(bases, location)
        else:
            raise location.error("the FASTQ record has no '+' line, so the file may be cut off; repair it")
        # A line of qualities may itself start with '@' or '+', so only their count shows where they end.
        qualities = 0
        while qualities < bases and (following := next(lines, None)):
            qualities += len(following[1].strip())
        if qualities != bases:
            raise location.error(f"the FASTQ record has {bases:,} bases but {qualities:,} qualities; repair the file")
        yield RawQuery(number, header[1:], "\n".join(parts), number + 1)
