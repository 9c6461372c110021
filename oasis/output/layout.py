"""What `--outfmt` means: a format and its fields."""

from typing import NamedTuple

from indexer.core.errors import UsageError
from indexer.reading.messages import printable
from oasis.output.fields import ALL_FIELDS, FIELDS, Field
from oasis.output.run import Run

FORMATS = {
    "6": "plain",
    "7": "commented",
    "tsv": "plain",
    "table": "table",
    "jsonl": "jsonl",
    "bed": "plain",
    "pairwise": "pairwise",
    "counts": "plain",
}
"""Each format, and the module whose function `text` makes it."""

ESTIMATES = "E-values and bit scores are estimates for this scoring scheme"

_STANDARD = "qaccver saccver pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_MATCH = "qseqid sseqid sstart send sstrand differences diffpos sseq"
_TABLE = {
    "search": "qseqid score evalue pident length qstart qend sstart send sstrand stitle",
    "match": "qseqid sstart send sstrand differences diffpos sseq stitle",
}
_JSON = (
    "qseqid sseqid stitle score evalue bitscore qstart qend sstart send sstrand qlen slen "
    "length nident positive mismatch gaps gapopen differences diffpos cigar qseq sseq"
)
_FIXED = {
    "bed": "sseqid bed_start bed_end qseqid bed_score bed_strand",
    "pairwise": "stitle slen score bitscore evalue length nident positive gaps sframe qstart sstart qseq midline sseq",
    "counts": "",
}


class Layout(NamedTuple):
    """How the hits of a run are to be written."""

    run: Run
    format: str
    names: list[str]
    report_misses: bool
    width: int = 0
    """The columns of the terminal, if the text goes to one."""

    @property
    def fields(self) -> list[Field]:
        return [ALL_FIELDS[self.run.molecule][name] for name in self.names]

    @property
    def database(self) -> str:
        return printable(self.run.database)

    @property
    def shows_statistics(self) -> bool:
        return self.run.kind == "search" and ("evalue" in self.names or "bitscore" in self.names)

    def shows_estimates(self, query_length: int) -> bool:
        """Whether the rows of a query have statistics that are only estimates."""
        return self.shows_statistics and bool(self.run.estimated(query_length))


def split_outfmt(outfmt: str) -> tuple[str, list[str]]:
    """The format and the fields that `outfmt` names, checked; no fields if it leaves them to the format."""
    format, *words = str(outfmt).replace(",", " ").split() or [""]
    if format not in FORMATS:
        raise UsageError(f"--outfmt is {outfmt!r}: start it with one of {', '.join(FORMATS)}")
    if words and format in _FIXED:
        raise UsageError(f"--outfmt is {outfmt!r}, but {format} has no choice of fields: give {format} alone")
    names = [name for word in words for name in (_STANDARD.split() if word == "std" else [word])]
    for name in names:
        if name not in FIELDS:
            raise UsageError(f"--outfmt has the unknown field {name!r}: choose from std {' '.join(FIELDS)}")
    return format, list(dict.fromkeys(names))  # As in BLAST, a field that is named twice is shown once.


def parse_layout(outfmt: str, run: Run, report_misses: bool) -> Layout:
    """The layout that `outfmt` asks for."""
    format, names = split_outfmt(outfmt)
    return Layout(run, format, names or _default_names(format, run).split(), report_misses)


def _default_names(format: str, run: Run) -> str:
    if format in _FIXED:
        return _FIXED[format]
    if format == "table":
        return _TABLE[run.kind] if run.molecule == "dna" else _TABLE[run.kind].replace("sstrand", "")
    if format == "jsonl":
        return _JSON
    if run.kind == "match":
        return _MATCH
    return _STANDARD.replace("accver", "seqid") if format == "tsv" else _STANDARD
