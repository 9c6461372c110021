"""Where a command's queries come from: its flags, which are checked at once, and then its files."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import UsageError
from indexer.reading.messages import Location
from oasis.reading.kept_columns import headings_of
from oasis.reading.notation import ReadAs
from oasis.reading.sequence import notation_warning, parse_query
from oasis.reading.stream import QueryStream


def _named(texts: Sequence[str]) -> list[tuple[str, str]]:
    return [(text, "query" if len(texts) == 1 else f"query_{number}") for number, text in enumerate(texts, 1)]


class Sequences(NamedTuple):
    """The flags of `flags.queries`."""

    sequences: Sequence[str]
    files: Sequence[str]
    column: Sequence[str]
    id_column: str | None
    sheet: str | None
    read_as: ReadAs
    keep_columns: bool

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "Sequences":
        """Take them out of all options, and raise UsageError unless they make sense together."""
        options.setdefault("keep_columns", False)  # `compare` has no rows to keep them in.
        source = cls._make(map(options.pop, cls._fields))
        if not (source.sequences or source.files):
            raise UsageError("there is no query: give -s SEQUENCE, -q FILE, or -q - for standard input")
        if not source.files and (source.column or source.id_column is not None or source.sheet is not None):
            raise UsageError("--column, --id-column and --sheet describe a table: give it with -q")
        _check_keeping(source)
        return source

    def queries(self, molecule: Molecule) -> QueryStream:
        sequences, files, column, id_column, sheet, read_as, keep_columns = self
        notes = notation_warning()
        typed = [parse_query(sequence, molecule, name, read_as, notes) for sequence, name in _named(sequences)]
        notes.report()
        if not files:
            return QueryStream(typed, molecule)
        from oasis.reading.queries import read_queries

        stream = read_queries(
            files, molecule, column=column, id_column=id_column, sheet=sheet, read_as=read_as, keep_columns=keep_columns
        )
        return stream.preceded_by(typed)


class Motifs(NamedTuple):
    """The flags that give `oasis motif` its patterns and matrices."""

    sequences: Sequence[str]
    files: Sequence[str]

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "Motifs":
        if not any(source := cls._make(map(options.pop, cls._fields))):
            raise UsageError("there is no motif: give -s PATTERN, or -q FILE")
        return source

    def queries(self, molecule: Molecule) -> QueryStream:
        from oasis.reading.motif_files import parse_motif, read_motifs

        typed = [parse_motif(pattern, molecule, name, Location(name)) for pattern, name in _named(self.sequences)]
        return QueryStream([*typed, *read_motifs(self.files, molecule)], molecule)


class Pairs(NamedTuple):
    """The flags that give `oasis amplify` its primers."""

    forward: str | None
    reverse: str | None
    probe: str | None
    files: Sequence[str]
    sheet: str | None
    read_as: ReadAs
    keep_columns: bool

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "Pairs":
        source = cls._make(map(options.pop, cls._fields))
        if not (all(source[:2]) or (source.files and not any(source[:3]))):
            raise UsageError("there is no pair: give both --forward and --reverse, or -q FILE")
        _check_keeping(source)
        return source

    def queries(self, molecule: Molecule) -> QueryStream:
        from oasis.reading.primer_files import parse_pair, read_pairs

        notes, oligos = notation_warning(), (self.forward, self.reverse, self.probe)
        typed = [parse_pair(oligos, "query", Location("query"), notes, self.read_as)] if self.forward else []
        notes.report()
        read = read_pairs(self.files, sheet=self.sheet, read_as=self.read_as, keep_columns=self.keep_columns)
        return QueryStream([*typed, *read], "dna").keeping(headings_of(read))


def _check_keeping(source: Sequences | Pairs) -> None:
    if source.keep_columns and not source.files:
        raise UsageError("--keep-columns is for the columns of a table: give it with -q")
