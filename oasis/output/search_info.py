"""What the writers need to know about a search, beyond its hits."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.reading.messages import printable
from oasis.queries.options import AmplifyOptions, MatchOptions, MotifOptions, Options, SearchOptions
from oasis.storage.database import Database

if TYPE_CHECKING:
    from oasis.scoring.statistics import Statistics

Kind = Literal["search", "match", "motif", "amplify"]


class SearchInfo(NamedTuple):
    """One call of a searching method: its kind, its options and the index that it searches."""

    kind: Kind
    molecule: Molecule
    database: str
    """The index's name, as the user gave it."""
    statistics: Callable[[int], "Statistics"] | None = None
    """In `search`: gives the Karlin-Altschul statistics for a query's length."""
    options: Options = Options()
    frames: int = 1
    """The records that the index has for each target: six if it is translated."""
    source: Database | None = None
    """The open index. It is let go once the hits are read, as they may outlive the index."""
    kept_headings: tuple[str, ...] = ()
    """The columns of the queries' table that `--keep-columns` carries into the rows."""

    def kept_names(self, taken: Iterable[str]) -> list[str]:
        """What the kept columns are called in the output. A heading whose name is taken gets `query_` before it."""
        names = list(taken)
        for heading in self.kept_headings:
            while heading in names:
                heading = f"query_{heading}"
            names.append(heading)
        return names[len(names) - len(self.kept_headings) :]

    @property
    def printable_name(self) -> str:
        """The index's name, safe to put on a line of output."""
        return printable(self.database)

    @property
    def translates_queries(self) -> bool:
        return isinstance(self.options, SearchOptions) and self.options.translate

    @property
    def translates_targets(self) -> bool:
        return self.frames > 1

    @property
    def translated(self) -> bool:
        """Whether the queries or the targets are."""
        return self.translates_queries or self.translates_targets

    @property
    def has_sequences(self) -> bool:
        """Whether the queries are sequences. A motif or a pair is as long as each of its hits."""
        return self.kind in ("search", "match")

    @property
    def pam(self) -> slice | None:
        """Where in a guide's letters its PAM is."""
        if not (isinstance(options := self.options, MatchOptions) and options.pam_length):
            return None
        return slice(options.pam_length) if options.pam_side == 5 else slice(-options.pam_length, None)

    @property
    def circular(self) -> bool:
        return isinstance(self.options, MatchOptions | AmplifyOptions) and self.options.circular

    @property
    def most_differences(self) -> int | None:
        """The most differences that a hit can have, if the options limit them. A product's probe may add to these."""
        if isinstance(options := self.options, MotifOptions | AmplifyOptions):
            return 2 * options.limit if isinstance(options, AmplifyOptions) else options.mismatches or 0
        return options.limit if isinstance(options, MatchOptions) else None

    @property
    def program(self) -> str:
        """The program of BLAST+ that this search is like."""
        programs = ("blastn" if self.molecule == "dna" else "blastp", "tblastn"), ("blastx", "tblastx")
        return programs[self.translates_queries][self.translates_targets]

    def has_estimates(self, query_length: int) -> bool:
        """Whether the E-values and bit scores of a query are only estimates."""
        return bool(self.statistics and self.statistics(query_length).estimated)
