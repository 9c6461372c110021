"""Recognises the kinds of file that people give by mistake, so that the refusal can name them."""

import re
import shlex

from indexer.reading.messages import Location

_SAVE = "save it as plain text"
_CONVERT = "convert it to FASTA"

_NOT_TEXT = [
    (rb"PK\x03\x04", "a Word, Excel or zip file", f"{_SAVE}, or unpack it"),
    (rb"\xd0\xcf\x11\xe0", "a Word or Excel file of the old kind", f"{_SAVE}, or queries as .xlsx"),
    (rb"%PDF-", "a PDF file", _SAVE),
    (rb"\{\\rtf", "an RTF file", _SAVE),
    (rb"(?i)\s*<(!doctype|html|\?xml)", "an HTML or XML page", "download the sequences themselves, as FASTA"),
    (rb"(?s).{257}ustar(\0|  \0)", "a tar archive", "unpack it"),
    (rb"BAM\x01|CRAM[\x01-\x04]", "a BAM or CRAM file", _CONVERT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with 'git lfs pull'"),
    (rb"(?!\s*>)[^\n\r]*?[\x00-\x08]", "a binary file", "give a text file"),
]

_OTHER_FORMATS = {
    "GenBank": r"LOCUS {2,}\S",
    "EMBL": r"ID {3}\S.*;",
    "Clustal": r"CLUSTAL[ W].*align",
    "Stockholm": r"# STOCKHOLM \d",
    "NEXUS": r"#NEXUS\s*$",
    "GFF": r"##gff-version",
    "VCF": r"##fileformat=VCF",
    "SAM": r"@(?:HD|SQ)\t[A-Z]{2}:",
    "PDB": r"HEADER {4}|ATOM {2}[ \d]{5} ",
    "BLAST": r"T?BLAST[NPX] \d+\.\d",
    # The description on its second line would be read as residues.
    "PIR": r">(?:P1|F1|DL|DC|RL|RC);[^\s=]+\s*$",
}
_OTHER_FORMAT = re.compile("|".join(f"(?P<{name}>{start})" for name, start in _OTHER_FORMATS.items()))


def refuse_unless_text(head: bytes, file: str) -> None:
    """Raise InputError if the first bytes of a file are not those of plain text."""
    for pattern, kind, cure in _NOT_TEXT:
        if re.match(pattern, head):
            raise Location(file, 1).error(f"this looks like {kind}; {cure}")


def refuse_other_database(head: bytes, file: str) -> None:
    """Raise InputError for a binary database of another tool, with the command that turns it into FASTA."""
    stem, _, suffix = file.rpartition(".")
    if head.startswith((b"\x43\x27\x41\x1a", b"\x1a\x41\x27\x43")):
        kind, command = "a .2bit file", f"twoBitToFa {shlex.quote(file)} genome.fasta"
    elif re.fullmatch("[pn](?:sq|in|hr|db|ot|tf|to)", suffix) and b"\0" in head:
        name = shlex.quote(re.sub(r"\.\d\d+$", "", stem))
        cure = f"give `oasis build-index` the database's name, {name}, which it reads with `blastdbcmd`"
        raise Location(file).error(f"this looks like a part of a BLAST database; {cure}")
    elif suffix == "dmnd" and b"\0" in head:
        kind, command = "a DIAMOND database", f"diamond getseq --db {shlex.quote(file)} > database.fasta"
    else:
        return
    raise Location(file).error(f"this looks like {kind}; {_CONVERT} with `{command}`")


def refuse_other_format(line: str, location: Location) -> None:
    """Raise InputError if one of the opening lines of a file marks a format that is not read."""
    if match := _OTHER_FORMAT.match(line):
        kind = "EMBL or UniProt text" if match.lastgroup == "EMBL" else match.lastgroup
        raise location.error(f"this looks like {kind} format; {_CONVERT}")
