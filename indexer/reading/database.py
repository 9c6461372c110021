"""FASTA and FASTQ files to batches of symbols, at a cost that goes by blocks rather than by records."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, compress, islice
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import SEPARATOR, Molecule
from indexer.core.arrays import Bytes, Int64s
from indexer.core.errors import InputError
from indexer.reading.encoder import STOP_SYMBOL, ResidueEncoder
from indexer.reading.fasta import FastaChunk, split_fasta
from indexer.reading.fastq import split_fastq
from indexer.reading.headers import id_of, unnamed
from indexer.reading.letters import STOP, not_dna
from indexer.reading.messages import CountedWarning, Location
from indexer.reading.molecule_detection import detect_molecule, is_plainly_dna, sample_letters
from indexer.reading.source import FilePath, check_readable, source_name
from indexer.reading.text import TextBlock, read_blocks

MAX_RECORD = 2_000_000_000
"""The most residues in a database record."""

BATCH = 1 << 20
"""The usual bytes in a batch. A record with more residues gets a batch to itself."""


class RecordBatch(NamedTuple):
    """Whole, non-empty records of one file: about a megabyte of them, or one longer record."""

    headers: list[bytes]  # UTF-8 without control characters; the id is the part before the first space
    symbols: Bytes  # each record followed by one SEPARATOR
    lengths: Int64s  # residues in each record
    molecule: Molecule
    source: str  # the file's name for messages
    lines: Int64s  # 1-based line of each header
    file_number: int  # the file's place among the paths that are read


class RecordTooLong(InputError):
    """A record has more residues than the caller can take. `location` is its file, line and id."""

    def __init__(self, location: Location, longest: int) -> None:
        super().__init__(location, longest)
        self.location = location
        self.longest = longest

    def __str__(self) -> str:
        return f"{self.location}: the record is longer than the limit of {self.longest:,} residues; split it"


def read_database(
    paths: Sequence[FilePath],
    molecule: Molecule | None = None,
    *,
    longest: int = MAX_RECORD,
    progress: Callable[[int], None] | None = None,
) -> Iterator[RecordBatch]:
    """The records of FASTA files, in order. "-" is standard input.

    Args:
        molecule: None detects it from the start of the data.
        longest: A record with more residues raises RecordTooLong as soon as that is known.
        progress: Called with each count of decompressed bytes newly read.

    Raises:
        InputError: At once for a file that cannot be opened; while iterating for bad content or no records at all.
    """
    check_readable(paths)
    return _read_files(paths, molecule, longest, progress)


def _read_files(
    paths: Sequence[FilePath], given: Molecule | None, longest: int, progress: Callable[[int], None] | None
) -> Iterator[RecordBatch]:
    molecule = given
    empty = CountedWarning("skipped {count} empty record{s}")
    empty_files = CountedWarning("found no records in {count} file{s}")
    records = 0
    found = False
    for file_number, path in enumerate(paths):
        file = source_name(path)
        chunks = _split(read_blocks(path, progress), file)
        if not given:
            counts, chunks = sample_letters(chunks)
            if not molecule and any(counts.values()):
                molecule = detect_molecule(counts, file)
            elif molecule == "protein" and is_plainly_dna(counts):
                Location(file).warn("this looks like DNA but is read as protein, like the first file; index it apart")
        encoder = ResidueEncoder(molecule or "protein", detected=not given)
        batcher = _Batcher(file, file_number, encoder, longest, empty, records)
        yield from batcher.batches(chunks)
        if batcher.records == records:
            empty_files.add(Location(file))
        if batcher.found:
            molecule, found = encoder.molecule, True
        records = batcher.records
    if not found:
        files = ", ".join(map(source_name, paths)) or "no files"
        raise Location(files).error("there are no sequences; give a FASTA file with at least one")
    empty.report()
    empty_files.report()


def _split(blocks: Iterator[TextBlock], file: str) -> Iterator[FastaChunk]:
    first = list(islice(blocks, 1))
    is_fastq = first and re.match(rb"\s*@", first[0].text)
    return (split_fastq if is_fastq else split_fasta)(chain(first, blocks), file)


class _Batcher:
    """Gathers the chunks of one file into batches."""

    def __init__(
        self, file: str, file_number: int, encoder: ResidueEncoder, longest: int, empty: CountedWarning, records: int
    ) -> None:
        self.records = records  # headers so far, in all files
        self.found = False
        self._file, self._file_number = file, file_number
        self._encoder = encoder
        self._longest = longest
        self._empty = empty
        self._start_batch()
        # The open record, which may go on in the next chunk. Its buffer grows in place and is never copied if long.
        self._open: tuple[bytes, Location] | None = None
        self._open_symbols = bytearray()

    def batches(self, chunks: Iterator[FastaChunk]) -> Iterator[RecordBatch]:
        for line, continuation, headers, bodies, lines in chunks:
            self._extend_open(continuation, line)
            if not headers:
                continue
            yield from self._close_open()
            if not all(headers):
                headers = [header or unnamed(n).encode() for n, header in enumerate(headers, self.records + 1)]
            self.records += len(headers)
            self._add_whole(headers[:-1], bodies[:-1], lines[:-1])
            self._open = headers[-1], self._location(headers[-1], lines[-1])
            self._extend_open(bodies[-1], lines[-1] + 1)
            # Half, so that a full block makes a batch although it has lost its line ends.
            if self._size >= BATCH // 2:
                yield from self._flush()
        yield from self._close_open()
        yield from self._flush()

    def _add_whole(self, headers: list[bytes], bodies: list[bytes], lines: list[int]) -> None:
        def locate(index: int) -> Location:
            return self._location(headers[index], lines[index])

        symbols, lengths = self._encoder.encode_records(bodies, locate)
        if lengths.max(initial=0) > self._longest:
            raise RecordTooLong(locate(int(np.argmax(lengths > self._longest))), self._longest)
        if not lengths.all():
            for index in np.flatnonzero(lengths == 0).tolist():
                self._empty.add(locate(index))
            symbols = np.delete(np.frombuffer(symbols, np.uint8), (np.cumsum(lengths + 1) - 1)[lengths == 0]).tobytes()
            headers, lines = list(compress(headers, lengths)), list(compress(lines, lengths))
            lengths = lengths[lengths > 0]
        self._symbols += symbols
        self._describe(headers, lengths, lines)

    def _extend_open(self, text: bytes, line: int) -> None:
        if not self._open:
            return
        _, location = self._open
        here = location._replace(line=line)
        symbols = self._encoder.encode(text, here)
        if symbols and self._encoder.molecule == "dna" and self._open_symbols.endswith(STOP_SYMBOL):
            raise here.error(not_dna(STOP, self._encoder.cure))
        self._open_symbols += symbols
        if len(self._open_symbols) - self._open_symbols.endswith(STOP_SYMBOL) > self._longest:
            raise RecordTooLong(location, self._longest)

    def _close_open(self) -> Iterator[RecordBatch]:
        if not self._open:
            return
        (header, location), symbols = self._open, self._open_symbols
        self._open, self._open_symbols = None, bytearray()
        if symbols.endswith(STOP_SYMBOL):
            symbols.pop()
        length = len(symbols)
        if not length:
            self._empty.add(location)
            return
        symbols.append(SEPARATOR)
        if length > BATCH:
            yield from self._flush()
            self._symbols = symbols
        else:
            self._symbols += symbols
        self._describe([header], np.array([length]), [location.line])
        if length > BATCH:
            yield from self._flush()

    def _describe(self, headers: list[bytes], lengths: Int64s, lines: list[int]) -> None:
        """Note the records whose symbols have just joined the batch."""
        self._headers += headers
        self._lengths.append(lengths)
        self._lines += lines
        self._size += sum(map(len, headers)) + int(lengths.sum()) + len(headers)

    def _flush(self) -> Iterator[RecordBatch]:
        if self._headers:
            self.found = True
            symbols = np.frombuffer(self._symbols, np.uint8)
            lengths, lines = np.concatenate(self._lengths), np.array(self._lines, np.int64)
            yield RecordBatch(
                self._headers, symbols, lengths, self._encoder.molecule, self._file, lines, self._file_number
            )
        self._start_batch()

    def _start_batch(self) -> None:
        self._headers: list[bytes] = []
        self._symbols = bytearray()
        self._lengths: list[Int64s] = []
        self._lines: list[int] = []
        self._size = 0

    def _location(self, header: bytes, line: int) -> Location:
        return Location(self._file, line, id_of(header.decode()))
