"""`amplify`. The sites of all oligos are found as by `match`, put in the order of the text, and paired as they pass.

Three rankings follow each other: of each oligo's sites, of each primer set's bindings by their places, and of its
products. Each holds a bounded number of rows, so memory does not grow with the sites or the products.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from indexer.core.arrays import Int64s
from indexer.core.errors import OasisWarning, UsageError
from oasis.align.batches import batches_of
from oasis.engines.match.engine import Match
from oasis.engines.match.oligos import Oligos
from oasis.engines.match.pairing import PRODUCT_FIELDS, BindingWindow, as_bindings
from oasis.engines.match.product_rows import ProductAligner
from oasis.queries.engine import Engine
from oasis.queries.options import AmplifyOptions, MatchOptions
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.reading.query_types import PrimerSet
from oasis.results.batch import Batch
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import RankedHsps, Ranking, Wanted
from oasis.storage.database import Database

_MOST_IN_A_WAVE = 4096
_LONGEST_WITHOUT_TAIL = 36
"""Few primers bind over more bases than this, and the shortest usual tails, M13's, bring a primer to about as many."""


class Amplify(Engine):
    """The engine of `amplify`."""

    def __init__(self, database: Database, options: AmplifyOptions) -> None:
        if database.manifest.molecule != "dna":
            raise UsageError("amplify needs an index of DNA, and this one is protein: build one without --translate")
        for_oligos = MatchOptions(
            mismatches=options.mismatches if options.edits is None else None,
            edits=options.edits,
            target_codes=options.target_codes,
            circular=options.circular,
            flank=options.flank,
            engine=options.engine,
        )
        self._options, self._match, self._may_warn = options, Match(database, for_oligos), options.anneal is None

    def amended(self, block: QueryBlock) -> QueryBlock:
        """The primer sets as they are. The first that seems to have a tail is warned of."""
        for primers in _primer_sets(block) if self._may_warn else ():
            if (longest := max(len(primers.forward), len(primers.reverse))) > _LONGEST_WITHOUT_TAIL:
                self._may_warn = False
                message = (
                    f"{primers.id}: a primer has {longest} bases, so it seems to have a tail; --anneal 20 lets only "
                    "the last 20 bases of each primer bind (later primers are not warned of)"
                )
                warnings.warn(message, OasisWarning, stacklevel=1)
                break
        return block

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """See `Engine.batches`."""
        oligos = Oligos.of(_primer_sets(block)[:_MOST_IN_A_WAVE], self._options)
        rules = self._match.rules(oligos.block, oligos.intact)
        aligner = ProductAligner.of(work.reader, rules, oligos.roles, self._options.max_product)
        return batches_of(block, self._products(oligos, work), aligner, None, work)

    def _products(self, oligos: Oligos, work: Work) -> Iterator[RankedHsps]:
        """A wave's products in output order.

        A product scores the bases of its set's two primers, less the differences of the primers that made it.
        """
        options = self._options
        wanted = Wanted(Cutoffs.at(oligos.perfects - 2 * options.limit), options.top, options.keep_ties)
        ranking = Ranking(wanted, oligos.perfects, work.memory, PRODUCT_FIELDS)

        def search(_: Int64s) -> None:
            window, finished = BindingWindow(oligos, options, ranking.state.cutoff), 0
            for bindings, finished in self._bindings(oligos, work):
                for products in window.products(bindings, finished):
                    ranking.add(products)
                    work.check()
                if finished >= ranking.state.end:
                    break
            ranking.put_off(finished)

        return ranking.passes(search)

    def _bindings(self, oligos: Oligos, work: Work) -> Iterator[RankedHsps]:
        """The bindings of the leading primer sets, by set and place.

        All bindings score 1, so their ranking serves only as a sort that can spill to a file.
        """
        ones = np.ones_like(oligos.perfects)
        ranking = Ranking(Wanted(Cutoffs.at(ones)), ones, work.memory)

        def search(_: Int64s) -> None:
            done = 0
            while done < oligos.firsts[1]:  # A search may put off all but one oligo, and a set needs all of its own.
                first, rest = done, oligos.block.part(done, len(oligos.block))
                rules = self._match.rules(rest, oligos.intact[oligos.block.starts[first] :])
                for sites, finished in self._match.ranked_hsps(rules, work):
                    ranking.add(as_bindings(oligos, sites, first))
                    if (done := first + finished) >= oligos.firsts[ranking.state.end]:
                        break
            ranking.put_off(int(oligos.firsts.searchsorted(done, "right")) - 1)

        return ranking.passes(search)


def _primer_sets(block: QueryBlock) -> Sequence[PrimerSet]:
    return cast(Sequence[PrimerSet], block.structured)
