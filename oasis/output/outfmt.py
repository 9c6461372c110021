"""What `--outfmt` means: the table of formats, and the fields that each has by default."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from indexer.core.errors import UsageError
from oasis.output import requirements
from oasis.output.fields import FIELDS, Field, check_requirement, needs_coverage
from oasis.output.requirements import Requirement
from oasis.output.search_info import SearchInfo
from oasis.output.sections import Section, sections_of
from oasis.results.batch import Batch


class Format(NamedTuple):
    """One way to write hits."""

    module: str
    """The module of `formats` that writes it."""
    shape: Literal["fields", "overview", "counts", "fixed"]
    """With "fields", each row has the fields that the user chooses. An "overview" is a table that sums up each
    query's hits, and so is "counts", but without a heading. A "fixed" layout is that of another program, and has no
    room for further columns."""
    requirements: tuple[Requirement, ...] = ()


FORMATS = {
    "6": Format("tabular", "fields"),
    "7": Format("commented_tabular", "fields"),
    "10": Format("tabular", "fields"),
    "tsv": Format("tabular", "fields"),
    "csv": Format("tabular", "fields"),
    "table": Format("aligned_table", "fields"),
    "jsonl": Format("jsonl", "fields"),
    "0": Format("pairwise", "fixed"),
    "pairwise": Format("pairwise", "fixed"),
    "5": Format("blast_xml", "fixed"),
    "bed": Format("bed", "fixed"),
    "sam": Format("sam", "fixed", (requirements.DNA,)),
    "fasta": Format("fasta", "fixed"),
    "counts": Format("counts", "counts"),
    "summary": Format("summary", "overview"),
    "lca": Format("lca", "overview", (requirements.TAXONOMY, requirements.TAXA)),
    "files": Format("files", "overview", (requirements.FILES, requirements.ALL_HITS)),
    "guides": Format("guides", "overview", (requirements.GUIDES, requirements.ALL_HITS, requirements.ALL_DISTANCES)),
}

ESTIMATES = "E-values and bit scores are estimates for this scoring scheme"

STANDARD_FIELDS = "qaccver saccver pident length mismatch gapopen qstart qend sstart send evalue bitscore"
"""BLAST's twelve, for which the word `std` stands."""

_PRODUCT_FIELDS = "size fdiff rdiff probe pdiff primers"
_TABULAR_DEFAULTS = {
    "match": "qseqid sseqid sstart send sstrand differences diffpos sseq",
    "motif": "qseqid sseqid sstart send sstrand differences score pvalue sseq",
    "amplify": "qseqid sseqid sstart send size fdiff rdiff probe primers sstrand",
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
    named_fields: dict[str, Field]
    """The columns by their headings, if the format takes fields."""
    report_misses: bool
    terminal_width: int = 0
    """0 unless the text goes to a terminal."""

    @property
    def names(self) -> list[str]:
        return list(self.named_fields)

    @property
    def fields(self) -> list[Field]:
        return list(self.named_fields.values())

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
    if words and FORMATS[format].shape != "fields":
        raise UsageError(f"--outfmt is {outfmt!r}, but {format} has no choice of fields: give {format} alone")
    names = [name for word in words for name in (STANDARD_FIELDS.split() if word == "std" else [word])]
    for name in names:
        if name not in FIELDS:
            raise UsageError(f"--outfmt has the unknown field {name!r}: choose from std {' '.join(FIELDS)}")
    return format, list(dict.fromkeys(names))  # As in BLAST, a field that is named twice is shown once.


def parse_outfmt(outfmt: str, search: SearchInfo, report_misses: bool) -> Outfmt:
    """The format and fields for a search. Raises UsageError if the search cannot have one of them."""
    format, names = split_outfmt(outfmt)
    for name in names:
        check_requirement(name, search, "--outfmt")
    for requirement in FORMATS[format].requirements:
        requirement.check(search, f"--outfmt {format}", "give another format")
    fields = {name: FIELDS[name] for name in names}
    if FORMATS[format].shape == "fields" and not names:
        fields = {name: FIELDS[name] for name in _default_fields(format, search).split()}
        if "qseq" in fields:  # Programs that read jsonl's default fields rely on its null for a query without hits.
            fields["qseq"] = fields["qseq"]._replace(of_miss=lambda _: None)
    if search.kept_headings:
        from oasis.output.kept_fields import kept_fields

        if FORMATS[format].shape == "fixed":
            raise UsageError(f"--outfmt {format} has no room for --keep-columns: give a format such as tsv")
        fields |= kept_fields(search, taken=[*FIELDS, "estimated"])
    return Outfmt(search, format, fields, report_misses)


def _default_fields(format: str, search: SearchInfo) -> str:
    if search.kind == "search" and format not in ("table", "jsonl"):
        return STANDARD_FIELDS.replace("accver", "seqid") if format in ("tsv", "csv") else STANDARD_FIELDS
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
