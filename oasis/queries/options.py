"""The keyword arguments of the searching methods of `Index`, which are also the command line's flags."""

import dataclasses
import math
import numbers
import os
import re
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Self

from indexer.core.errors import UsageError
from oasis.queries.keywords import Keywords

Strand = Literal["both", "plus", "minus"]
Stats = Callable[[dict[str, Any]], object]

Ids = str | os.PathLike[str] | Iterable[str]
"""A file of ids, or the ids. Among the ids, a path that is not a string is a file of further ones."""
Taxa = int | str | Iterable[int | str]
"""Numbers or names. A string may hold several, with commas between."""

SUBSET_FIELDS = ("include_ids", "exclude_ids", "taxon", "exclude_taxon")
ENZYMES = {
    "trypsin": ("KR", "P", ""),
    "trypsin/p": ("KR", "", ""),
    "lys-c": ("K", "P", ""),
    "lys-c/p": ("K", "", ""),
    "arg-c": ("R", "P", ""),
    "arg-c/p": ("R", "", ""),
    "glu-c": ("E", "P", ""),
    "glu-c/d": ("DE", "P", ""),
    "chymotrypsin": ("FLWY", "P", ""),
    "pepsin-a": ("FL", "", ""),
    "cnbr": ("M", "", ""),
    "asp-n": ("", "", "D"),
    "lys-n": ("", "", "K"),
}
"""For each protease: the residues after which it cuts, the following residues that prevent such a cut, and the residues
before which it cuts."""

DEFAULT_EVALUE = 10.0
DEFAULT_PVALUE = 1e-4
MAX_FLANK = MAX_PRODUCT = 100_000
MAX_GAPS = 10
MAX_DIFFERENCES = 100
MAX_XDROP = 1000


def flag(name: str) -> str:
    """How messages name an option."""
    return "--" + name.replace("_", "-")


class Options(Keywords):
    """What every kind of search takes."""

    top: int | None = None
    """Stop after this many hits of a query."""
    keep_ties: bool = False
    """With `top`, go on while hits tie with the last one."""
    strand: Strand = "both"
    """The strands of the database to search, if it is DNA, translated or not; with `translate`, those of the query."""
    include_ids: Ids | None = None
    """Search only the records with these ids or accessions."""
    exclude_ids: Ids | None = None
    taxon: Taxa | None = None
    """Search only the records of these taxa."""
    exclude_taxon: Taxa | None = None
    taxonomy: str | os.PathLike[str] | None = None
    """A folder with NCBI's dump, by which a taxon includes its descendants."""
    flank: int | None = None
    """The letters of the target to give on either side of a hit. The default is 1 in fields, and none in FASTA."""
    engine: Literal["auto", "tree", "scan", "astar"] = "auto"
    """How the work is done. It never changes the hits."""
    threads: int = 0
    """0 means one for each core; 1 stays in the calling thread."""
    stats: Stats | None = None
    """Called as each query ends, with an account of the work done for it."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is (field := self.__dataclass_fields__[name]).default:
                continue
            if typing.get_origin(field.type) is Literal and value not in (choices := typing.get_args(field.type)):
                raise UsageError(f"{flag(field.name)} is {value!r}: give {' or '.join(choices)}")
            if field.type in (int, int | None) and not isinstance(value, numbers.Integral):
                raise UsageError(f"{flag(field.name)} is {value!r}: give a whole number")
        self._within("top", 1)
        self._within("threads", 0, 1024)
        self._within("flank", 0, MAX_FLANK)
        if self.keep_ties and self.top is None:
            raise UsageError("--keep-ties says what to do at the end of --top: give --top too")

    @property
    def flank_letters(self) -> int:
        """The letters of the target on either side of a hit that a batch must hold."""
        return 1 if self.flank is None else self.flank

    @property
    def has_subset(self) -> bool:
        """Whether only some records are searched."""
        return any(getattr(self, name) is not None for name in SUBSET_FIELDS)

    def for_workers(self) -> Self:
        """A copy for a cluster's workers, without the options that only the calling process attends to."""
        nothing: dict[str, Any] = dict.fromkeys(["stats", "taxonomy", *SUBSET_FIELDS])
        return dataclasses.replace(self, **nothing)

    def strands(self, molecule: str, frames: int = 1) -> tuple[int, ...]:
        """1 for the plus strand and −1 for the minus strand, as far as the text is searched on them.

        A translated index, with six `frames`, has the minus strand as records of their own, which are read forwards.
        """
        if molecule == "dna":
            return {"both": (1, -1), "plus": (1,), "minus": (-1,)}[self.strand]
        if self.strand == "minus" and frames == 1:
            raise UsageError("--strand is minus, but an index of proteins has no strands: leave it out")
        return (1,)

    def _within(self, name: str, least: int, most: int | None = None) -> None:
        """Raise UsageError unless an option is None or a number from `least` to `most`."""
        value = vars(self).get(name)  # A default needs no check.
        if value is not None and not (
            isinstance(value, numbers.Real) and not value < least and value <= (most or math.inf)
        ):
            wanted = f"{least} to {most:,}" if most else f"{least} or more"
            raise UsageError(f"{flag(name)} is {value}: give {wanted}")

    def _either(self, first: str, second: str) -> None:
        """Raise UsageError if both of two options are given."""
        if getattr(self, first) is not None and getattr(self, second) is not None:
            raise UsageError(f"{flag(first)} and {flag(second)} exclude each other: give one")


class SearchOptions(Options):
    """Local alignment. None leaves a choice to the defaults in docs/scoring.md."""

    mode: Literal["exact", "blast", "fast"] = "exact"
    sensitivity: Literal["low", "medium", "high"] | None = None
    """For fast mode. The default is medium."""
    matrix: str | os.PathLike[str] | None = None
    """The name of one of BLAST's matrices, or a file in NCBI's format."""
    gap_open: int | None = None
    """A gap of k residues costs `gap_open + k * gap_extend`."""
    gap_extend: int | None = None
    reward: int | None = None
    """For DNA, the score of a match."""
    penalty: int | None = None
    """For DNA, the score of a mismatch, which is negative."""
    ungapped: bool = False
    evalue: float | None = None
    """The greatest E-value to report. Without this, `min_score` and `top`, it is 10."""
    min_score: int | None = None
    """The least raw score to report."""
    order: Literal["score", "evalue", "target"] = "score"
    """The last keeps each target's hits together, as BLAST does, and so gives none before all are found."""
    all_hits: bool | None = None
    """Report every alignment that shares no target position with a better one on its strand or frame. DNA's default."""
    all_copies: bool = False
    """Like `all_hits`, but two alignments may share target positions if they share no query position."""
    min_identity: float | None = None
    """The least percentage of an alignment's columns that are identities. It applies before `top`."""
    min_coverage: float | None = None
    """The least percentage of the query in an alignment, likewise."""
    dbsize: int | None = None
    """The residues that E-values take the database to have."""
    translate: bool = False
    """Queries are DNA, and their six frames are searched."""
    genetic_code: int | None = None
    mask_low_complexity: bool = False
    """Mask the query with SEG, or with DUST if it is DNA."""
    mask_lower_case: bool = False
    """Mask the query's lower-case letters."""
    correct_bias: bool = False
    """For proteins, correct the scores of each query position for the composition of the letters around it."""

    word_size: int | None = None
    """The letters in a word. This and the fields after it are for BLAST mode; docs/blast-mode.md has the defaults."""
    threshold: int | None = None
    """For proteins, the least score of a word against one of the query."""
    window_size: int | None = None
    """Two word hits on a diagonal start an extension if they are less than this apart. With 0, one hit does."""
    xdrop_ungap: float | None = None
    """How far, in bits, the score of an ungapped extension may fall below its best."""
    xdrop_gap: float | None = None
    xdrop_gap_final: float | None = None
    soft_masking: bool | None = None
    """Let masked letters score as usual, and only keep them from seeding. The default for DNA only."""
    sum_stats: bool | None = None
    """Give hits that lie in the same order in the query and the target one E-value. It implies `all_hits`."""
    doublets: bool | None = None
    """Extend without gaps two letters at a time."""
    semi_gapped: bool | None = None
    """Try each gapped extension first with gaps at every tenth letter only. The default for proteins only."""
    restricted_insertion: bool | None = None
    """Until the final extension, allow no gap next to a gap in the other sequence. The default."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._either("evalue", "min_score")
        self._within("min_score", 1, 10**9)
        self._within("min_identity", 0, 100)
        self._within("min_coverage", 0, 100)
        self._within("dbsize", 1, 10**18)
        if self.evalue is not None and not (isinstance(self.evalue, numbers.Real) and self.evalue >= 0):
            raise UsageError(f"--evalue is {self.evalue!r}: give a number that is not negative")
        if self.sensitivity is not None and self.mode != "fast":
            raise UsageError("--sensitivity is for fast mode: give --mode fast, or leave it out")
        if self.sensitivity not in (None, "low", "medium", "high"):
            raise UsageError(f"--sensitivity is {self.sensitivity!r}: give low or medium or high")
        if self.all_copies and self.all_hits is False:
            raise UsageError("--all-copies and --no-all-hits exclude each other: give one")
        self._check_blast_fields()

    @property
    def has_default_cutoff(self) -> bool:
        """Whether none of `evalue`, `min_score` and `top` is given, so that the default E-value applies."""
        return self.evalue is None and self.min_score is None and self.top is None

    @property
    def greatest_evalue(self) -> float | None:
        """The cutoff, if it is an E-value."""
        return DEFAULT_EVALUE if self.has_default_cutoff else self.evalue

    def _check_blast_fields(self) -> None:
        for name, value in vars(self).items():
            if value is None or name not in BLAST_FIELDS:
                continue
            if self.mode != "blast":
                raise UsageError(f"{flag(name)} is for BLAST mode: give --mode blast, or leave it out")
            if name.startswith("xdrop") and not (isinstance(value, numbers.Real) and 0 < float(value) <= MAX_XDROP):
                raise UsageError(f"{flag(name)} is {value!r}: give a number of bits above 0, up to {MAX_XDROP:,}")
        self._within("threshold", 1, 10**6)
        self._within("window_size", 0, 10**6)


_FIELDS = [field.name for field in dataclasses.fields(SearchOptions)]
BLAST_FIELDS = _FIELDS[_FIELDS.index("word_size") :]


class MatchOptions(Options):
    """Whole-query matches."""

    mismatches: int | None = None
    """The most substitutions. Without this, `edits` and `best`, it is 0."""
    edits: int | None = None
    """The most substitutions, insertions and deletions together."""
    best: bool = False
    """Report only the nearest matches, within `mismatches` or `edits` if one is given and otherwise however far."""
    equate_il: bool = False
    """Take I and L for one letter."""
    target_codes: bool = False
    """Let a code in the database, such as R in DNA or B in a protein, match each letter that it stands for."""
    pam: str | Sequence[str] | None = None
    """Bases that are added to each query, and must match. Of several, in a list or with commas between, one must."""
    pam_side: int | None = None
    """The end of the query at which they are added: 3, the default, or 5."""
    intact: str | None = None
    """Ranges of the query in which no difference may fall, such as "1-3,-5-". They count from 1, or from −1."""
    max_gaps: int | None = None
    """The most insertions and deletions among the `edits`."""
    circular: bool = False
    """Every record is a circle."""
    enzyme: str | None = None
    """Only peptides that this protease could have cut out are sites."""
    cleaved_ends: int | None = None
    """How many of a peptide's ends it must have cut: 2, the default, or 1."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._either("mismatches", "edits")
        self._within("mismatches", 0, MAX_DIFFERENCES)
        self._within("edits", 0, MAX_DIFFERENCES)
        self._within("max_gaps", 0, MAX_GAPS)
        self._within("cleaved_ends", 1, 2)
        for name, needed in {"pam_side": "pam", "max_gaps": "edits", "cleaved_ends": "enzyme"}.items():
            if getattr(self, name) is not None and getattr(self, needed) is None:
                raise UsageError(f"{flag(name)} goes with {flag(needed)}: give that too, or leave it out")
        if self.pam_side not in (None, 3, 5):
            raise UsageError(f"--pam-side is {self.pam_side}: give 3 or 5")
        self._check_pams()
        if self.enzyme is not None and str(self.enzyme).lower() not in ENZYMES:
            raise UsageError(f"--enzyme is {self.enzyme!r}: give one of {', '.join(ENZYMES)}")
        _ = self.intact_ranges

    @property
    def pams(self) -> tuple[str, ...]:
        """The distinct PAMs, in capitals and with T for U."""
        if self.pam is None:
            return ()
        listed = ",".join(map(str, self.pam)) if isinstance(self.pam, list | tuple | set) else str(self.pam)
        return tuple(dict.fromkeys(pam.strip() for pam in listed.upper().replace("U", "T").split(",")))

    @property
    def pam_length(self) -> int:
        """The bases that are added to each query."""
        return max(map(len, self.pams), default=0)

    def _check_pams(self) -> None:
        for pam in self.pams:
            if not re.fullmatch("[ACGTRYSWKMBDHVN]{1,30}", pam):
                raise UsageError(f"--pam is {self.pam!r}: give up to 30 bases or IUPAC codes, such as NGG")
            if len(pam) < (length := self.pam_length):
                padded = pam.rjust(length, "N") if self.pam_side == 5 else pam.ljust(length, "N")
                raise UsageError(f"--pam has PAMs of {len(pam)} and {length} bases: give {pam} as {padded}")

    @property
    def limit(self) -> int | None:
        """The most differences, unless there is no such limit."""
        limit = self.mismatches if self.edits is None else self.edits
        return limit if self.best else limit or 0

    @property
    def intact_ranges(self) -> list[tuple[int, int]]:
        """The first and the last position of each range of `intact`. Negative ones count from the query's end."""
        ranges = []
        for part in [] if self.intact is None else str(self.intact).replace(" ", "").split(","):
            found = re.fullmatch(r"(-?[1-9]\d{0,8})(?:(-)(-?[1-9]\d{0,8})?)?", part)
            first, last = (int(found[1]), int(found[3] or (-1 if found[2] else found[1]))) if found else (0, 0)
            if not found or (first > last and first * last > 0):
                raise UsageError(f"--intact has {part!r}: give rising ranges from 1, such as 1-3,21-23 or -5-")
            ranges.append((first, last))
        return ranges


class MotifOptions(Options):
    """Patterns and weight matrices."""

    mismatches: int | None = None
    """For patterns, the most letters that may lie outside their classes. The default is 0."""
    pvalue: float | None = None
    """For matrices, the greatest p-value of a site. Without this and `min_score`, it is 1e-4."""
    min_score: float | None = None
    """For matrices, the least log-odds score, in bits."""
    background: str | Mapping[str, float] | None = None
    """For matrices, the letters' frequencies, or "uniform", "index" or "nrdb". By default each matrix has its own."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._either("pvalue", "min_score")
        self._within("mismatches", 0, MAX_DIFFERENCES)
        self._within("pvalue", 0, 1)
        self._within("min_score", -(10**6), 10**6)


class AmplifyOptions(Options):
    """The products of primer pairs."""

    mismatches: int = 0
    """The most substitutions in each primer, and in the probe."""
    edits: int | None = None
    """The most substitutions, insertions and deletions together, likewise."""
    target_codes: bool = False
    """Let a code in the database, such as R, match each base that it stands for."""
    anneal: int | None = None
    """Only so many bases at the 3′ end of each primer bind. The rest is a tail, which is left out of the product."""
    intact_end: int = 0
    """So many bases at the 3′ end of each primer must match."""
    min_product: int = 1
    """The least size, primers included."""
    max_product: int = 4000
    circular: bool = False
    """Every record is a circle."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._within("mismatches", 0, MAX_DIFFERENCES)
        self._within("edits", 0, MAX_DIFFERENCES)
        if self.mismatches:
            self._either("mismatches", "edits")
        self._within("anneal", self.limit + 1)
        self._within("intact_end", 0)
        self._within("max_product", 1, MAX_PRODUCT)
        self._within("min_product", 0, self.max_product)

    @property
    def limit(self) -> int:
        """The most differences of each oligo."""
        return self.mismatches if self.edits is None else self.edits
