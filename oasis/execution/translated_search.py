"""DNA queries against proteins, as blastx has them: six frames are searched, and their hits are ranked together."""

import dataclasses
import functools
from collections.abc import Callable, Iterator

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


class TranslatedSearch(Engine):
    """One call of `Index.search` or `search_many` with `translate`. A query's hits wait in memory for its last."""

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
        if len(frames := self._frames(block)[0]):
            self._search.warn_of(frames)

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """See `Engine.batches`. It takes as many queries as the search of their frames does, in whole queries."""
        frames, owners, signs = self._frames(block)
        done, given, waiting = 0, 0, list[Batch]()
        while not given and done < len(frames):
            rest = frames.part(done, len(frames))
            for batch in whole_queries(self._search.batches(rest, work, block.lengths[owners[done:]] / 3)):
                table, numbers = batch.table, batch.table[:, QUERY] + done
                table[:, QUERY], table[:, QUERY_FRAME] = owners[numbers], signs[numbers]
                waiting.append(batch._replace(queries=block.part(0, 0)))
                done += len(batch.queries)
                if (complete := int(owners[done]) if done < len(frames) else len(block)) > given:
                    ready = (held := joined(waiting)).table[:, QUERY] < complete
                    waiting = [picked(batch, table[:, QUERY] >= complete)._replace(queries=block.part(0, 0))]
                    (own := picked(held, ready)).table[:, QUERY] -= given
                    yield self._ranked(own._replace(queries=block.part(given, complete)))
                    given = complete
        if not given:
            yield empty_batch(block)

    def _frames(self, block: QueryBlock) -> tuple[QueryBlock, Int64s, Int64s]:
        """The translated frames of some queries, if they have a codon; the number of each one's query; its frame."""
        frames = [
            (Query(query.header, residues), number, frame)
            for number, query in enumerate(block)
            for frame in FRAMES
            if np.sign(frame) in self._strands and (residues := self._residues(query.sequence, frame))
        ]
        owners, signs = np.array([frame[1:] for frame in frames], np.int64).reshape(-1, 2).T
        return QueryBlock.of([frame[0] for frame in frames]), owners, signs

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
