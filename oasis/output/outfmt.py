"""What `--outfmt` means: the table of formats, and the fields that each has by default."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from indexer.core.errors import UsageError
from oasis.output.fields import ALL_FIELDS, FIELDS, Field, Requirement, check_requirement, needs_coverage
from oasis.output.search_info import SearchInfo
from oasis.output.sections import Section, sections_of
from oasis.results.batch import Batch


class Format(NamedTuple):
    """One way to write hits."""

    module: str
    """The module of `formats` whose function `text` writes it."""
    takes_fields: bool = False
    requirement: Requirement | None = None


FORMATS = {
    "6": Format("tabular", takes_fields=True),
    "7": Format("commented_tabular", takes_fields=True),
    "tsv": Format("tabular", takes_fields=True),
    "table": Format("aligned_table", takes_fields=True),
    "jsonl": Format("jsonl", takes_fields=True),
    "bed": Format("bed"),
    "pairwise": Format("pairwise"),
    "counts": Format("counts"),
    "summary": Format("summary"),
    "10": Format("tabular", takes_fields=True),
    "0": Format("pairwise"),
    "5": Format("blast_xml"),
    "sam": Format("sam", requirement=Requirement("DNA against DNA", lambda search: search.molecule == "dna")),
    "fasta": Format("fasta"),
}

ESTIMATES = "E-values and bit scores are estimates for this scoring scheme"

STANDARD_FIELDS = "qaccver saccver pident length mismatch gapopen qstart qend sstart send evalue bitscore"
"""BLAST's twelve, for which the word `std` stands."""

_PRODUCT_FIELDS = "size fdiff rdiff probe primers"
_TABULAR_DEFAULTS = {
    "match": "qseqid sseqid sstart send sstrand differences diffpos sseq",
    "motif": "qseqid sseqid sstart send sstrand differences score pvalue sseq",
    "amplify": f"qseqid sseqid sstart send {_PRODUCT_FIELDS} sstrand",
}
_TABLE_DEFAULTS = {
    "search": "qseqid score evalue pident length qstart qend sstart send sstrand",
    "match": "qseqid sstart send sstrand differences diffpos sseq",
    "motif": "qseqid sstart send sstrand differences score pvalue sseq",
    "amplify": f"qseqid sstart send sstrand {_PRODUCT_FIELDS}",
}
_JSON_DEFAULTS = (
    "qseqid sseqid stitle score evalue bitscore qstart qend sstart send sstrand qlen slen "
    "length nident positive mismatch gaps gapopen differences diffpos cigar qseq sseq"
)


class Outfmt(NamedTuple):
    """How the hits of one search are to be written."""

    search: SearchInfo
    format: str
    names: list[str]
    """The fields, if the format takes any."""
    report_misses: bool
    terminal_width: int = 0
    """0 unless the text goes to a terminal."""

    @property
    def fields(self) -> list[Field]:
        return [ALL_FIELDS[name] for name in self.names]

    @property
    def shows_statistics(self) -> bool:
        """Whether the fields include an E-value or a bit score."""
        return self.search.kind == "search" and ("evalue" in self.names or "bitscore" in self.names)

    def shows_estimates(self, query_length: int) -> bool:
        """Whether the fields of a query's hits include statistics that are only estimates."""
        return self.shows_statistics and self.search.has_estimates(query_length)

    def sections(self, batches: Iterable[Batch]) -> Iterator[Section]:
        """The sections of the batches, with all that the fields need."""
        return sections_of(batches, self.search, needs_coverage(self.names, self.search))


def split_outfmt(outfmt: str) -> tuple[str, list[str]]:
    """The format and the fields that `outfmt` names, checked; no fields if it leaves them to the format."""
    format, *words = str(outfmt).replace(",", " ").split() or [""]
    if format not in FORMATS:
        raise UsageError(f"--outfmt is {outfmt!r}: start it with one of {', '.join(FORMATS)}")
    if words and not FORMATS[format].takes_fields:
        raise UsageError(f"--outfmt is {outfmt!r}, but {format} has no choice of fields: give {format} alone")
    names = [name for word in words for name in (STANDARD_FIELDS.split() if word == "std" else [word])]
    for name in names:
        if name not in FIELDS:
            raise UsageError(f"--outfmt has the unknown field {name!r}: choose from std {' '.join(FIELDS)}")
    return format, list(dict.fromkeys(names))  # As in BLAST, a field that is named twice is shown once.


def parse_outfmt(outfmt: str, search: SearchInfo, report_misses: bool) -> Outfmt:
    """Raises UsageError if the search cannot have the format or one of the fields."""
    format, names = split_outfmt(outfmt)
    for name in names:
        check_requirement(name, search, "--outfmt")
    if (requirement := FORMATS[format].requirement) and not requirement.is_met(search):
        raise UsageError(f"--outfmt {format} is for {requirement.description}: give another format")
    if FORMATS[format].takes_fields and not names:
        names = _default_fields(format, search).split()
    return Outfmt(search, format, names, report_misses)


def _default_fields(format: str, search: SearchInfo) -> str:
    if search.kind == "search" and format not in ("table", "jsonl"):
        return STANDARD_FIELDS.replace("accver", "seqid") if format == "tsv" else STANDARD_FIELDS
    by_option = {
        "qframe": search.translates_queries,
        "sframe": search.translates_targets,
        "pam": search.pam,
        "sbefore safter": search.options.flank,
    }
    added = " ".join(names for names, wanted in by_option.items() if wanted)
    if format == "table":
        usual = _TABLE_DEFAULTS[search.kind]
        return f"{usual if search.molecule == 'dna' else usual.replace('sstrand', '')} {added} stitle"
    if format == "jsonl":
        of_kind = {"motif": "pvalue", "amplify": _PRODUCT_FIELDS}.get(search.kind, "")
        return f"{_JSON_DEFAULTS} {of_kind} {added}"
    return f"{_TABULAR_DEFAULTS[search.kind]} {added}"
