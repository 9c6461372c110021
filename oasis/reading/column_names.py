"""The words with which people head a column of sequences or of ids."""

import re

_KINDS = "peptide|epitope|primer|guide|oligo|probe|spacer|protospacer|grna|sgrna|query|protein|dna|rna"
_SEQUENCE = re.compile(
    rf"(?:(?:{_KINDS}|aa|nt|aminoacid|nucleotide)?(?:sequence|seq)"
    r"|peptide|epitope|neoepitope|primer|guide|oligo|probe|spacer|protospacer|grna|sgrna)s?(?:53)?"
)
_HINT = re.compile(
    r"(?i)seq|peptide|epitope|primer|guide|oligo|probe|spacer|grna|(?<![a-z])(?:forward|reverse|fwd|rev)"
)
_PRIMER = re.compile(r"(?:f|fw|fwd|for|r|rv|rev|left|right|sense|antisense)(?:53)?")
_MISSING = re.compile(
    r"[-–—?.]*|(?i:#?n[./]?[ad]\.?|nan|none|null|tb[acd]\.?|<na>|not (?:available|determined|found))"
    r"|[Uu]nknown|[Mm]issing|[Pp]ending|#(?:REF|VALUE)!"
)
_ID = re.compile(rf"(?:{_KINDS}|sequence|seq)?(?:id|name)|identifier|accession|label")


def simplify(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, name)).casefold()


def names_sequences(name: str) -> bool:
    """Whether this is an obvious name for a column of sequences, such as "seq" or "Primer sequence (5'-3')"."""
    return bool(_SEQUENCE.fullmatch(simplify(name)))


def names_primers(name: str) -> bool:
    """Whether this is a short name for a column of primers, such as "Fw (5'-3')"."""
    return bool(_PRIMER.fullmatch(simplify(name)))


def names_ids(name: str) -> bool:
    """Whether this is an obvious name for a column of ids."""
    return bool(_ID.fullmatch(simplify(name)))


def hints_at_sequences(name: str) -> bool:
    """Whether a column's name speaks of sequences among other words, as "Forward primer" does."""
    return names_sequences(name) or bool(_HINT.search(name))


def names_columns(line: str) -> bool:
    """Whether a line could head a table that is aligned with spaces."""
    return "  " in line.strip() and len(line.split()) > 2 and any(map(names_sequences, line.split()))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no sequence. Several such words could pass for peptides."""
    return bool(_MISSING.fullmatch(cell))
