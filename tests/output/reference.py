"""The fields in plain Python: the definition that the kernel is held to."""

import itertools
import math

_NAMES = """
    qseqid qacc qaccver qlen sseqid sacc saccver stitle salltitles slen qstart qend sstart send sstrand qframe sframe
    frames evalue bitscore score length nident pident positive ppos mismatch gaps gapopen qcovhsp qcovs qseq sseq
    btop differences diffpos cigar
"""
NAMES = _NAMES.split()
"""The fields that are defined here."""


def evalue_text(value):
    if value < 1e-180:
        return "0.0"
    for limit, form in ((0.0009, ".2e"), (0.1, ".3f"), (1, ".2f"), (10, ".1f")):
        if value < limit:
            return format(value, form)
    return f"{value:.0f}"


def bits_text(value):
    if math.isnan(value):
        return "nan"
    return f"{value:.3e}" if value > 99999 else f"{int(value):3d}" if value > 99.9 else f"{value:4.1f}"


def fields(query, hit, siblings, molecule):
    """Every field of one of a query's hits, as text."""
    length, identities, positives = len(hit.middle), hit.middle.count("|"), len(hit.middle.replace(" ", ""))
    columns = list(zip(hit.query_row, hit.middle, hit.target_row, strict=True))
    ends = (hit.target_start + 1, hit.target_end)[:: hit.strand]
    spans = (range(other.query_start, other.query_end) for other in siblings if other.target == hit.target)
    positions = [
        hit.query_start + max(1, len(hit.query_row[: column + 1].replace("-", "")))
        for column in range(length)
        if hit.middle[column] != "|"
    ]
    operations = ("D" if above == "-" else "I" if below == "-" else "M" for above, _, below in columns)
    values = {
        **dict.fromkeys(["qseqid", "qacc", "qaccver"], query.header.split()[0]),
        **dict.fromkeys(["sseqid", "sacc", "saccver"], hit.header.split()[0]),
        **dict.fromkeys(["stitle", "salltitles"], hit.header),
        "qlen": len(query.sequence),
        "slen": hit.target_length,
        "qstart": hit.query_start + 1,
        "qend": hit.query_end,
        "sstart": ends[0],
        "send": ends[1],
        "sstrand": "N/A" if molecule == "protein" else "plus" if hit.strand > 0 else "minus",
        "qframe": 1,
        "sframe": hit.strand,
        "frames": f"1/{hit.strand}",
        "evalue": evalue_text(hit.evalue),
        "bitscore": bits_text(hit.bits),
        "score": hit.score,
        "length": length,
        "nident": identities,
        "pident": f"{identities / length * 100:.3f}",
        "positive": positives,
        "ppos": f"{positives / length * 100:.2f}",
        "mismatch": length - identities - hit.gaps,
        "gaps": hit.gaps,
        "gapopen": hit.gap_opens,
        "qcovhsp": _rounded_percent(hit.query_end - hit.query_start, len(query.sequence)),
        "qcovs": _rounded_percent(len(set().union(*spans)), len(query.sequence)),
        "qseq": hit.query_row,
        "sseq": hit.target_row,
        "btop": "".join(
            str(len(list(run))) if same else "".join(above + below for above, _, below in run)
            for same, run in itertools.groupby(columns, lambda column: column[1] == "|")
        ),
        "differences": length - identities,
        "diffpos": ",".join(map(str, positions)) or "-",
        "cigar": "".join(f"{len(list(run))}{operation}" for operation, run in itertools.groupby(operations)),
    }
    return {name: str(value) for name, value in values.items()}


def _rounded_percent(part, whole):
    return (200 * part + whole) // (2 * whole)
