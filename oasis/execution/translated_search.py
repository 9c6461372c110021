"""DNA queries against proteins, as blastx has them: six frames are searched, and their hits are ranked together."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from indexer.core.alphabet import decode, encode
from indexer.core.arrays import Int64s
from indexer.core.errors import UsageError
from indexer.core.translation import FRAMES, genetic_code_for, translated
from indexer.reading import Query
from oasis.execution.local_search import Search
from oasis.queries.engine import Engine
from oasis.queries.options import SearchOptions
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.results.aligned_order import Top, joined, picked, targets_of, whole_queries
from oasis.results.batch import QUERY, QUERY_END, QUERY_FRAME, QUERY_START, Batch, empty_batch
from oasis.results.output_order import output_order, sort_keys_of
from oasis.scoring.scheme import Schemes
from oasis.storage.database import Database


class _Translations(NamedTuple):
    """The frames of some DNA queries as protein queries, in the order of the DNA queries."""

    block: QueryBlock
    owners: Int64s
    """For each translation, the number of its DNA query."""
    frames: Int64s
    """For each translation, its frame: 1 to 3 on the plus strand, and −1 to −3 on the minus strand."""


class TranslatedSearch(Engine):
    """The engine of `search --translate`. It holds a query's hits in memory until all its frames are searched."""

    def __init__(self, database: Database, options: SearchOptions, schemes: Schemes | None = None) -> None:
        if database.manifest.molecule != "protein":
            raise UsageError("--translate is for DNA queries against proteins, and this index is DNA: leave it out")
        self._options, self._search = options, Search(database, dataclasses.replace(options, strand="both"), schemes)
        self._strands, self._frames_of_target = options.strands("dna"), database.manifest.frames
        self._genetic_code = genetic_code_for(options.translate, options.genetic_code)
        self.statistics, self.wave_scale = self._search.statistics, self._search.wave_scale

    def for_workers(self) -> Callable[..., Engine]:
        return functools.partial(TranslatedSearch, schemes=self._search.schemes)

    def warn_of(self, block: QueryBlock) -> None:
        if len(proteins := self._translations(block).block):
            self._search.warn_of(proteins)

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """See `Engine.batches`. A DNA query is answered once all its frames have been searched.

        The search of the frames may leave its wave unfinished. It is taken up again only until one DNA query is
        complete, as the contract demands, and later queries are left to another wave.
        """
        translations = self._translations(block)
        count = len(translations.block)
        searched = answered = 0  # Translations, and DNA queries.
        waiting: list[Batch] = []  # The hits of DNA queries that are not answered yet.
        while not answered and searched < count:
            rest, codons = translations.block.part(searched, count), block.lengths[translations.owners[searched:]] / 3
            for batch in whole_queries(self._search.batches(rest, work, codons)):
                waiting.append(_as_hits_of_dna(batch, translations, searched))
                searched += len(batch.queries)
                complete = int(translations.owners[searched]) if searched < count else len(block)
                if complete > answered:
                    held, latest = joined(waiting), waiting[-1]
                    ready = picked(held, held.table[:, QUERY] < complete)
                    ready.table[:, QUERY] -= answered
                    waiting = [picked(latest, latest.table[:, QUERY] >= complete)]
                    yield self._ranked(ready._replace(queries=block.part(answered, complete)))
                    answered = complete
        if not answered:  # No query has a codon.
            yield empty_batch(block)

    def _translations(self, block: QueryBlock) -> _Translations:
        """Translate the frames of some queries that are on the chosen strands and have at least one codon."""
        found = [
            (Query(query.header, residues), number, frame)
            for number, query in enumerate(block)
            for frame in FRAMES
            if np.sign(frame) in self._strands and (residues := self._residues(query.sequence, frame))
        ]
        owners, frames = np.array([(number, frame) for _, number, frame in found], np.int64).reshape(-1, 2).T
        return _Translations(QueryBlock.of([protein for protein, _, _ in found]), owners, frames)

    def _residues(self, bases: str, frame: int) -> str:
        """A frame's translation. For masking, a residue is in lower case if the middle of its codon is."""
        residues = decode(translated(encode(bases.upper()), frame, self._genetic_code))
        if not self._options.mask_lower_case:
            return residues
        middles = (bases if frame > 0 else bases[::-1])[abs(frame) :: 3]
        return "".join(one.lower() if base.islower() else one for one, base in zip(residues, middles, strict=False))

    def _ranked(self, batch: Batch) -> Batch:
        """The hits of whole queries in output order and in the DNA's positions. Each frame has given its `top`."""
        options, table = self._options, batch.table
        frames, bases = table[:, QUERY_FRAME, None], batch.queries.lengths[table[:, QUERY], None]
        spans = 3 * table[:, [QUERY_START, QUERY_END]] + abs(frames) - 1
        table[:, [QUERY_START, QUERY_END]] = np.where(frames > 0, spans, bases - spans[:, ::-1])
        batch = picked(batch, output_order(table, batch.evalues, False))
        if not self._search.all_hits:  # A target's best is chosen by score, so that it is the same in every order.
            batch = picked(batch, np.sort(np.unique(targets_of(batch, self._frames_of_target), return_index=True)[1]))
        if by_evalue := options.order == "evalue":
            batch = picked(batch, output_order(batch.table, batch.evalues, True))
        if options.top:
            sort_keys = sort_keys_of(batch.table, batch.evalues, by_evalue)
            batch = picked(batch, Top(options.top, options.keep_ties).admits(batch.table[:, QUERY], sort_keys))
        return batch


def _as_hits_of_dna(batch: Batch, translations: _Translations, first: int) -> Batch:
    """Give the hits of the translations from number `first` on their frames and the numbers of their DNA queries.

    The batch is left without queries, so that `joined` keeps those numbers as they are.
    """
    numbers = batch.table[:, QUERY] + first
    batch.table[:, QUERY], batch.table[:, QUERY_FRAME] = translations.owners[numbers], translations.frames[numbers]
    return batch._replace(queries=batch.queries.part(0, 0))
