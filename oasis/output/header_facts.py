"""The accession and the gene in a header, as UniProt, UniRef, Ensembl, GENCODE and NCBI write them."""

import re

from indexer.reading.headers import JOINED

_VERSIONED = r"([A-Z]{1,2}_?[A-Z]{0,6}\d{5,}|ENS[A-Z]+\d{11})\.\d+"
"""An accession of NCBI's or Ensembl's with its version. In other ids, such as AT1G01010.2, the number is no version."""
_GENCODE = r"^ENS[A-Z]+\d{11}[^|]*\|(?:ENS[^|]*\|)+(?:[^|]*\|){3}([^|]+)\|"
"""Ensembl's ids, two of Havana's and the transcript's name, and then the gene."""
_GENES = (
    _GENCODE,
    r" GN=(.+?)(?= \w+=|$)",  # UniProtKB
    r" gene_symbol:(\S+)",  # Ensembl
    r" gene:(\S+)",  # Ensembl, for a gene without a symbol
    r" \[gene=([^\]]+)\]",  # NCBI's coding sequences
    r"^\S+ (\S+) \[organism=[^\]]*\] \[GeneID=",  # NCBI Datasets
    r"^\S*[NX][MR]_\d+\S* .* \((\S+)\), ",  # RefSeq's transcripts
)


def names_within(id: str) -> list[str]:
    """What BLAST and MMseqs2 may leave of an id when they parse it, the most specific name first.

    For `gi|129295|sp|P01013.1|OVAX_CHICK` these are P01013.1, P01013 and 129295.
    """
    match id.split("|"):
        case ["pdb", entry, chain] if chain:
            return [f"{entry}_{chain}", entry]
        case ["gnl" | "pat", source, name, *_]:
            return [f"{source}:{name}", name]
        case ["gi", number, *rest]:
            return [*(names_within("|".join(rest)) if any(rest) else []), number]
        case ["pir" | "prf", "", name]:
            return [name]
        case [kind, accession, *_] if kind.isalpha() and kind.islower() and len(kind) <= 3:
            return [accession, *_without_last_number(accession)]
        case [plain] if plain.startswith("UniRef"):
            return [plain.partition("_")[2]]
    return _without_last_number(id)


def versioned_accession_of(id: str) -> str:
    """The accession within an id, with its version if it has one. An id of no known form is its own accession."""
    if re.match(_GENCODE, id):
        return id.partition("|")[0]
    return next((name for name in names_within(id)[:1] if name and not id.startswith(name)), id)


def accession_of(id: str) -> str:
    """The accession within an id, without its version: NP_000537 for `ref|NP_000537.3|`."""
    accession = versioned_accession_of(id)
    return found[1] if (found := re.fullmatch(_VERSIONED, accession)) else accession


def gene_of(header: str) -> str | None:
    """The gene that a header names. Of several joined headers, the first that names a gene counts."""
    for part in header.split(JOINED):
        for form in _GENES:
            if found := re.search(form, part):
                return found[1]
    return None


def _without_last_number(accession: str) -> list[str]:
    stem, _, number = accession.rpartition(".")
    return [stem] if stem and number.isdecimal() else []
