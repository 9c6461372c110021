"""The other tools: where they come from, and whether they are here."""

import importlib.metadata
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

MATRICES = Path("/usr/share/ncbi/data")


class Peer(NamedTuple):
    name: str
    package: str
    version_command: tuple[str, ...] = ()
    """Empty for a package from PyPI."""
    needs_matrices: bool = False
    """It has BLAST+'s matrix values only from NCBI's files."""

    @property
    def source(self) -> str:
        """What to install."""
        matrices = ", with Debian's `ncbi-data`" if self.needs_matrices else ""
        return f"{'Debian' if self.version_command else 'PyPI'} `{self.package}`{matrices}"

    def version(self) -> str | None:
        """None if it is not installed."""
        if self.needs_matrices and not (MATRICES / "PAM30").exists():
            return None
        if not self.version_command:
            return next((found.version for found in importlib.metadata.distributions(name=self.package)), None)
        if shutil.which(self.version_command[0]) is None:
            return None
        done = subprocess.run(self.version_command, capture_output=True, errors="replace", check=False)
        text = done.stdout or done.stderr
        number = re.search(r"\d+[.-]\d[\w.]*", text)
        return number.group() if number else text.strip()


BLAST = Peer("BLAST+", "ncbi-blast+", ("blastp", "-version"))
SSEARCH = Peer("ssearch36", "fasta3", ("ssearch36", "-h"), needs_matrices=True)
DIAMOND = Peer("DIAMOND", "diamond-aligner", ("diamond", "version"))
MMSEQS = Peer("MMseqs2", "mmseqs2", ("mmseqs", "version"))
BOWTIE = Peer("bowtie", "bowtie", ("bowtie", "--version"))
BWA = Peer("bwa", "bwa", ("bwa",))
EMBOSS = Peer("EMBOSS", "emboss", ("fuzzpro", "-version"))
IPCRESS = Peer("ipcress", "exonerate", ("ipcress", "--version"))
SEQKIT = Peer("SeqKit", "seqkit", ("seqkit", "version"))
PS_SCAN = Peer("ps_scan", "pftools", ("ps_scan.pl", "-h"))
SAMTOOLS = Peer("samtools", "samtools", ("samtools", "--version"))
LIGHTMOTIF = Peer("lightmotif", "lightmotif")
FIMO = Peer("FIMO", "pymemesuite")
JASPAR = Peer("pyjaspar", "pyjaspar")
OPENMS = Peer("OpenMS", "pyopenms")
PYOPAL = Peer("pyopal", "pyopal", needs_matrices=True)
DIVSUFSORT = Peer("pydivsufsort", "pydivsufsort")
PEPMATCH = Peer("PEPMatch", "pepmatch")
SASSY = Peer("Sassy", "sassy-rs")
