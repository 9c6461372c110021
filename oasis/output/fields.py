"""The fields of a row: their names, and how the kernel of `row_kernel` makes each."""

from typing import Literal, NamedTuple

from oasis.output.search_info import SearchInfo
from oasis.results import batch

(
    NUMBER,  # Column `first` of the batch's table, plus `second`.
    CAPPED,  # Column `first`, but at most `second`.
    PERCENT,  # Column `first` as a share of the alignment's length, with `second` decimals.
    ALIGNED,  # Row `first` of the alignment's three.
    BY_STRAND,  # The word `first` on the plus strand and `second` on the minus strand, packed by `_by_strand`.
    QUERY_ID,
    QUERY_LENGTH,
    TARGET_ID,
    TITLE,
    TARGET_FROM,
    TARGET_TO,
    EVALUE,
    BITS,
    MISMATCHES,
    DIFFERENCES,
    DIFFERENCE_POSITIONS,
    BTOP,
    CIGAR,
    HIT_COVERAGE,
    TARGET_COVERAGE,
    DERIVED,  # A mark, in whose place `derived` puts the field of its name. That is slower.
) = range(21)


class Field(NamedTuple):
    """One column of output. `label` is its name in the comments of format 7."""

    label: str
    type: Literal["number", "text", "list"]
    step: int
    first: int = 0
    second: int = 0


def _by_strand(label: str, type: Literal["number", "text"], plus: bytes, minus: bytes) -> Field:
    return Field(label, type, BY_STRAND, int.from_bytes(plus, "little"), int.from_bytes(minus, "little"))


FIELDS = {
    "qseqid": Field("query id", "text", QUERY_ID),
    "qacc": Field("query acc.", "text", QUERY_ID),
    "qaccver": Field("query acc.ver", "text", QUERY_ID),
    "qlen": Field("query length", "number", QUERY_LENGTH),
    "sseqid": Field("subject id", "text", TARGET_ID),
    "sacc": Field("subject acc.", "text", TARGET_ID),
    "saccver": Field("subject acc.ver", "text", TARGET_ID),
    "stitle": Field("subject title", "text", TITLE),
    "salltitles": Field("subject titles", "text", TITLE),
    "slen": Field("subject length", "number", NUMBER, batch.TARGET_LENGTH),
    "qstart": Field("q. start", "number", NUMBER, batch.QUERY_START, 1),
    "qend": Field("q. end", "number", NUMBER, batch.QUERY_END),
    "sstart": Field("s. start", "number", TARGET_FROM),
    "send": Field("s. end", "number", TARGET_TO),
    "sstrand": _by_strand("subject strand", "text", b"plus", b"minus"),
    "qframe": _by_strand("query frame", "number", b"1", b"1"),
    "sframe": _by_strand("sbjct frame", "number", b"1", b"-1"),
    "frames": _by_strand("query/sbjct frames", "text", b"1/1", b"1/-1"),
    "evalue": Field("evalue", "number", EVALUE),
    "bitscore": Field("bit score", "number", BITS),
    "score": Field("score", "number", NUMBER, batch.SCORE),
    "length": Field("alignment length", "number", NUMBER, batch.LENGTH),
    "nident": Field("identical", "number", NUMBER, batch.IDENTITIES),
    "pident": Field("% identity", "number", PERCENT, batch.IDENTITIES, 3),
    "positive": Field("positives", "number", NUMBER, batch.POSITIVES),
    "ppos": Field("% positives", "number", PERCENT, batch.POSITIVES, 2),
    "mismatch": Field("mismatches", "number", MISMATCHES),
    "gaps": Field("gaps", "number", NUMBER, batch.GAPS),
    "gapopen": Field("gap opens", "number", NUMBER, batch.GAP_OPENS),
    "qcovhsp": Field("% query coverage per hsp", "number", HIT_COVERAGE),
    "qcovs": Field("% query coverage per subject", "number", TARGET_COVERAGE),
    "qseq": Field("query seq", "text", ALIGNED, 0),
    "sseq": Field("subject seq", "text", ALIGNED, 2),
    "btop": Field("BTOP", "text", BTOP),
    "differences": Field("differences", "number", DIFFERENCES),
    "diffpos": Field("difference positions", "list", DIFFERENCE_POSITIONS),
    "cigar": Field("CIGAR", "text", CIGAR),
    "sbefore": Field("subject before", "text", DERIVED),
    "safter": Field("subject after", "text", DERIVED),
    "staxids": Field("subject tax ids", "text", DERIVED),
    "sscinames": Field("subject sci names", "text", DERIVED),
    "pam": Field("PAM", "text", DERIVED),
    "pvalue": Field("p-value", "number", DERIVED),
    "size": Field("product size", "number", NUMBER, batch.LENGTH),
    "fdiff": Field("forward differences", "number", DERIVED),
    "rdiff": Field("reverse differences", "number", DERIVED),
    "probe": Field("probe binds", "text", DERIVED),
    "primers": Field("primers", "text", DERIVED),
}
"""The fields that users may name."""

_OF_FIXED_FORMATS = {
    "midline": Field("", "text", ALIGNED, 1),
    "bed_start": Field("", "number", NUMBER, batch.TARGET_START),
    "bed_end": Field("", "number", NUMBER, batch.TARGET_END),
    "bed_score": Field("", "number", CAPPED, batch.SCORE, 1000),
    "bed_strand": _by_strand("", "text", b"+", b"-"),
}


def fields_of(run: SearchInfo) -> dict[str, Field]:
    """All fields, as they are made for a run."""
    fields, derived = FIELDS | _OF_FIXED_FORMATS, []
    if run.molecule == "protein" and run.frames == 1:
        fields["sstrand"] = _by_strand("subject strand", "text", b"N/A", b"N/A")
        fields["bed_strand"] = _by_strand("", "text", b".", b".")
    if not run.has_sequences:
        fields["qlen"] = fields["length"]._replace(label=fields["qlen"].label)
        fields |= {name: _by_strand(fields[name].label, "number", b"100", b"100") for name in ("qcovhsp", "qcovs")}
    if run.kind == "motif":
        derived += ["score", "bed_score", "evalue"]
    if run.frames > 1 or run.translates_queries:
        derived += ["qframe", "sframe", "frames", *["qstart", "qend", "diffpos"] * run.translates_queries]
    if run.circular:
        derived += ["sstart", "send"]
    return fields | {name: fields[name]._replace(step=DERIVED) for name in derived}
