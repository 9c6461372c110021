"""What `--outfmt` means: a format and its fields."""

from typing import NamedTuple

from indexer.core.errors import UsageError
from indexer.reading.messages import printable
from oasis.output.fields import FIELDS, Field, fields_of
from oasis.output.search_info import SearchInfo

FORMATS = {
    "6": "plain",
    "7": "commented",
    "tsv": "plain",
    "table": "table",
    "jsonl": "jsonl",
    "bed": "plain",
    "pairwise": "pairwise",
    "counts": "plain",
    "summary": "plain",
    "10": "plain",
    "0": "pairwise",
    "5": "blast_xml",
    "sam": "sam",
    "fasta": "fasta",
}
"""Each format, and the module whose function `text` makes it."""

ESTIMATES = "E-values and bit scores are estimates for this scoring scheme"

_STANDARD = "qaccver saccver pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_OF_PRODUCTS = "size fdiff rdiff probe primers"
_USUAL = {
    "search": _STANDARD,
    "match": "qseqid sseqid sstart send sstrand differences diffpos sseq",
    "motif": "qseqid sseqid sstart send sstrand differences score pvalue sseq",
    "amplify": f"qseqid sseqid sstart send {_OF_PRODUCTS} sstrand",
}
_TABLE = {
    "search": "qseqid score evalue pident length qstart qend sstart send sstrand",
    "match": "qseqid sstart send sstrand differences diffpos sseq",
    "motif": "qseqid sstart send sstrand differences score pvalue sseq",
    "amplify": f"qseqid sstart send sstrand {_OF_PRODUCTS}",
}
_JSON = (
    "qseqid sseqid stitle score evalue bitscore qstart qend sstart send sstrand qlen slen "
    "length nident positive mismatch gaps gapopen differences diffpos cigar qseq sseq"
)
_ALIGNMENT = (
    "stitle slen score bitscore evalue length nident positive gaps qframe sframe qstart sstart qseq midline sseq"
)
_FIXED = {
    "bed": "sseqid bed_start bed_end qseqid bed_score bed_strand",
    "pairwise": _ALIGNMENT,
    "0": _ALIGNMENT,
    "5": f"{_ALIGNMENT} qend send",
    "sam": "sseqid bed_start bed_score sframe qstart qend cigar qseq sseq",
    "fasta": "sseqid slen sstart send sframe sbefore sseq safter",
    "counts": "",
    "summary": "",
}


class Layout(NamedTuple):
    """How the hits of a run are to be written."""

    run: SearchInfo
    format: str
    names: list[str]
    report_misses: bool
    width: int = 0
    """The columns of the terminal, if the text goes to one."""

    @property
    def fields(self) -> list[Field]:
        return list(map(fields_of(self.run).__getitem__, self.names))

    @property
    def database(self) -> str:
        return printable(self.run.database)

    @property
    def shows_statistics(self) -> bool:
        return self.run.kind == "search" and ("evalue" in self.names or "bitscore" in self.names)

    def shows_estimates(self, query_length: int) -> bool:
        """Whether the rows of a query have statistics that are only estimates."""
        return bool(self.shows_statistics and self.run.statistics and self.run.statistics(query_length).estimated)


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


def parse_layout(outfmt: str, run: SearchInfo, report_misses: bool) -> Layout:
    """The layout that `outfmt` asks for."""
    format, names = split_outfmt(outfmt)
    owners = {"pam": "match with --pam" * (not run.pam), "pvalue": "motif" * (run.kind != "motif")}
    owners |= dict.fromkeys(_OF_PRODUCTS.split(), "amplify" * (run.kind != "amplify"))
    for name in filter(owners.get, names):
        raise UsageError(f"--outfmt has the field {name}, which is for {owners[name]}: leave it out")
    if format == "sam" and run.molecule != "dna":
        raise UsageError("--outfmt sam is for DNA against DNA: give bed, or 6")
    return Layout(run, format, names or _default_names(format, run).split(), report_misses)


def _default_names(format: str, run: SearchInfo) -> str:
    if format in _FIXED:
        return _FIXED[format]
    if run.kind == "search" and format not in ("table", "jsonl"):
        return _STANDARD.replace("accver", "seqid") if format == "tsv" else _STANDARD
    asked = " qframe" * run.translates_queries + " sframe" * (run.frames > 1) + " pam" * bool(run.pam)
    asked += " sbefore safter" * bool(run.options.flank)
    if format == "table":
        return f"{_TABLE[run.kind].replace('sstrand', 'sstrand' * (run.molecule == 'dna'))}{asked} stitle"
    if format == "jsonl":
        return _JSON + {"motif": " pvalue", "amplify": f" {_OF_PRODUCTS}"}.get(run.kind, "") + asked
    return _USUAL[run.kind] + asked
