"""The table of fields. An entry here is all that a new field needs, in every format and in `Hits.columns`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from oasis.output import alignment_columns as alignment
from oasis.output import guide_columns as guide
from oasis.output import product_columns as product
from oasis.output import requirements
from oasis.output import target_columns as target
from oasis.output.alignment_columns import stored
from oasis.output.columns import UNKNOWN, Column, Integers
from oasis.output.hit_table import HitTable
from oasis.output.requirements import Requirement
from oasis.output.row_kernel import THREE_DECIMALS, TWO_DECIMALS
from oasis.output.search_info import SearchInfo
from oasis.output.sections import QueryRows
from oasis.output.text_kernels import MIDDLE_ROW, QUERY_ROW, TARGET_ROW, write_btops, write_cigars
from oasis.results import batch


class Field(NamedTuple):
    """One column of output."""

    label: str
    """The field's name in the comments of format 7."""
    type: Literal["number", "list", "text", "name"]
    """A name is text from a user's file. It may hold any character, so some formats must escape it."""
    column: Callable[[HitTable], Column]
    """Gives the field's value for each hit."""
    of_miss: Callable[[QueryRows], str | int | None] = lambda _: None
    """Gives the field's value in the row of a query without hits, or None if it has none there."""
    requirement: Requirement | None = None


_of_query_id = partial(Field, type="name", column=alignment.query_ids, of_miss=lambda missed: missed.query.id)
_of_product = partial(Field, requirement=requirements.AMPLIFY)

FIELDS = {
    "qseqid": _of_query_id("query id"),
    "qacc": _of_query_id("query acc."),
    "qaccver": _of_query_id("query acc.ver"),
    "qlen": Field("query length", "number", alignment.query_lengths, lambda missed: len(missed.query.sequence)),
    "sseqid": Field("subject id", "name", target.ids),
    "sacc": Field("subject acc.", "name", target.ids),
    "saccver": Field("subject acc.ver", "name", target.ids),
    "stitle": Field("subject title", "name", HitTable.titles),
    "salltitles": Field("subject titles", "name", HitTable.titles),
    "saccession": Field("subject accession", "name", target.accessions),
    "sgene": Field("subject gene", "name", target.genes),
    "slen": Field("subject length", "number", stored(batch.TARGET_LENGTH)),
    "qstart": Field("q. start", "number", partial(alignment.query_position, last=False)),
    "qend": Field("q. end", "number", partial(alignment.query_position, last=True)),
    "sstart": Field("s. start", "number", partial(alignment.target_position, last=False)),
    "send": Field("s. end", "number", partial(alignment.target_position, last=True)),
    "sstrand": Field("subject strand", "text", alignment.strand_names),
    "qframe": Field("query frame", "number", alignment.query_frames),
    "sframe": Field("sbjct frame", "number", alignment.target_frames),
    "frames": Field("query/sbjct frames", "text", alignment.both_frames),
    "evalue": Field("evalue", "number", alignment.evalues),
    "bitscore": Field("bit score", "number", alignment.bit_scores),
    "score": Field("score", "number", alignment.scores),
    "length": Field("alignment length", "number", stored(batch.LENGTH)),
    "nident": Field("identical", "number", stored(batch.IDENTITIES)),
    "pident": Field("% identity", "number", alignment.percent_of_length(batch.IDENTITIES, THREE_DECIMALS)),
    "positive": Field("positives", "number", stored(batch.POSITIVES)),
    "ppos": Field("% positives", "number", alignment.percent_of_length(batch.POSITIVES, TWO_DECIMALS)),
    "mismatch": Field("mismatches", "number", alignment.mismatches),
    "gaps": Field("gaps", "number", stored(batch.GAPS)),
    "gapopen": Field("gap opens", "number", stored(batch.GAP_OPENS)),
    "qcovhsp": Field("% query coverage per hsp", "number", alignment.hit_coverage),
    "qcovs": Field("% query coverage per subject", "number", alignment.target_coverage),
    "qseq": Field("query seq", "text", alignment.aligned_row(QUERY_ROW), lambda missed: missed.query.sequence or None),
    "sseq": Field("subject seq", "text", alignment.aligned_row(TARGET_ROW)),
    "midline": Field("midline", "text", alignment.aligned_row(MIDDLE_ROW)),
    "btop": Field("BTOP", "text", alignment.written_by(write_btops)),
    "differences": Field("differences", "number", alignment.differences),
    "diffpos": Field("difference positions", "list", partial(alignment.difference_positions, origin=1)),
    "cigar": Field("CIGAR", "text", alignment.written_by(write_cigars)),
    "sbefore": Field("subject before", "text", alignment.flanks_or_dash(alignment.BEFORE)),
    "safter": Field("subject after", "text", alignment.flanks_or_dash(alignment.AFTER)),
    "staxid": Field("subject tax id", "text", target.first_taxa),
    "staxids": Field("subject tax ids", "text", target.taxon_numbers),
    "sscinames": Field("subject sci names", "name", target.scientific_names),
    "slineage": Field("subject lineage", "name", target.lineages, requirement=requirements.TAXONOMY),
    "sfile": Field("subject file", "name", target.files, requirement=requirements.FILES),
    "pam": Field("PAM", "text", alignment.pams, requirement=requirements.PAM),
    "cfd": Field("CFD score", "number", guide.cfd_scores, requirement=requirements.GUIDES),
    "pvalue": Field("p-value", "number", alignment.pvalues, requirement=requirements.MOTIF),
    "size": _of_product("product size", "number", product.sizes),
    "fdiff": _of_product("forward differences", "number", product.forward_differences),
    "rdiff": _of_product("reverse differences", "number", product.reverse_differences),
    "pdiff": _of_product("probe differences", "number", product.probe_differences),
    "probe": _of_product("probe binds", "text", lambda table: product.probe_outcomes(table, UNKNOWN, "no", "yes")),
    "oligocols": _of_product("oligo columns", "list", product.oligo_columns),
    "primers": _of_product("primers", "text", product.primer_roles),
}
"""The fields that users may name."""

ALL_FIELDS = FIELDS | {
    "bed_start": Field("", "number", stored(batch.TARGET_START)),
    "bed_end": Field("", "number", stored(batch.TARGET_END)),
    "bed_score": Field("", "number", alignment.bed_scores),
    "bed_strand": Field("", "text", lambda table: alignment.by_strand(table, "+", "-", protein=".")),
    "target_number": Field("", "number", lambda table: Integers(table[batch.TARGET] // table.search.frames)),
}
"""With the fields that only the formats themselves use."""


def check_requirement(name: str, search: SearchInfo, holder: str) -> None:
    """Raise UsageError if a search cannot have a field. `holder` is the option or the call that named it."""
    if requirement := ALL_FIELDS[name].requirement:
        requirement.check(search, f"{holder} has the field {name}, which", "leave it out")


def needs_coverage(names: Sequence[str], search: SearchInfo) -> bool:
    """Whether some fields need tables that have `covered`."""
    return "qcovs" in names and search.has_sequences


def values_of(table: HitTable, names: Sequence[str]) -> Iterator[dict[str, Any]]:
    """For each hit, the values of some fields by their names."""
    columns = [ALL_FIELDS[name].column(table).tolist() for name in names]
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))
