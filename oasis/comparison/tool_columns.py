"""The columns of another tool's table, under the names that BLAST, DIAMOND and MMseqs2 give them."""

from collections.abc import Sequence
from typing import NamedTuple

from indexer.core.errors import UsageError
from oasis.output.fields import FIELDS
from oasis.output.outfmt import split_outfmt

_SYNONYMS = {
    "qseqid": ("qaccver", "qacc", "query", "qtitle", "qheader"),
    "sseqid": ("saccver", "sacc", "target", "stitle", "theader"),
    "qstart": (),
    "qend": (),
    "sstart": ("tstart",),
    "send": ("tend",),
    "length": ("alnlen",),
    "evalue": (),
    "score": ("raw",),
    "bitscore": ("bits",),
}
"""The columns that are read, each with what can stand in for it, the best first."""

_BY_LABEL = {field.label: name for name, field in FIELDS.items()}


class Columns(NamedTuple):
    """Where a row has what is read. Other columns may have any name."""

    places: dict[str, int]
    width: int

    @classmethod
    def named(cls, names: Sequence[str]) -> "Columns":
        """From field names, or from the labels in the comments of format 7."""
        names = [_BY_LABEL.get(name, name) for name in (name.strip().lower() for name in names)]
        places = {}
        for column, synonyms in _SYNONYMS.items():
            if present := [name for name in (column, *synonyms) if name in names]:
                places[column] = names.index(present[0])
        return cls(places, len(names))

    @property
    def has_ids(self) -> bool:
        return "qseqid" in self.places and "sseqid" in self.places


_STANDARD_NAMES = split_outfmt("6 std")[1]
STANDARD = Columns.named(_STANDARD_NAMES)


def parse_fields(fields: str) -> Columns:
    """The columns that `--fields` names, as they were named to the tool: "6 std qlen", or "query,target,bits"."""
    words = fields.replace(",", " ").split()
    if words and words[0].isdecimal():
        words = words[1:] or ["std"]
    names = [name for word in words for name in (_STANDARD_NAMES if word == "std" else [word])]
    columns = Columns.named(list(dict.fromkeys(names)))  # BLAST shows a field once, however often it is named.
    if not columns.has_ids:
        raise UsageError(f"--fields is {fields!r}: name every column of the file, with qseqid and sseqid among them")
    return columns
