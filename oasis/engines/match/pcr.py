"""PCR products: a site of one primer, and after it a site of either on the other strand."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from indexer.core.errors import UsageError
from indexer.jit import Struct, kernel
from indexer.reading import Query
from oasis.align.batches import batches_of
from oasis.align.builder import BatchBuilder, RowStyle, add_alignment
from oasis.align.cigar import PAIR
from oasis.engines.match.engine import Match
from oasis.queries.engine import Engine
from oasis.queries.options import AmplifyOptions, MatchOptions
from oasis.queries.wave import Wave, symbols_of
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.reading.query_types import PrimerSet
from oasis.results import batch
from oasis.results.batch import Batch
from oasis.results.cutoffs import Cutoffs
from oasis.results.hsps import END, LOW, QUERY, QUERY_HIGH, QUERY_LOW, RECORD, RECORD_LENGTH, SCORE, STRAND, empty_hsps
from oasis.results.ranking import RankedHsps, Ranking, Wanted
from oasis.storage.database import Database
from oasis.storage.reader import Reader, locate, read_around

FIRST_OLIGO, LAST_OLIGO = QUERY_LOW, QUERY_HIGH
"""In the HSP of a product these number the primers at its two ends. Above 32 bits the last has a packed `Product`."""

_PAIRS_AT_ONCE = 4096
_PRODUCTS_AT_ONCE = 1 << 18
_FORWARD, _REVERSE, _PROBE = range(3)
_RECORD_SHIFT = 33
"""A key of a place has its record above so many bits, which leaves room for a second time round a circle."""


class Amplify(Engine):
    """One call of `Index.amplify` or `amplify_many`. Bad options are refused on construction."""

    def __init__(self, database: Database, options: AmplifyOptions) -> None:
        if database.manifest.molecule != "dna":
            raise UsageError("amplify needs an index of DNA, and this one is protein: build one without --translate")
        own = MatchOptions(mismatches=options.mismatches, circular=options.circular, engine=options.engine)
        self._options, self._match = options, Match(database, own)

    def batches(self, block: QueryBlock, work: Work) -> Iterator[Batch]:
        """The products of the first of some pairs, and of as many more as is convenient."""
        options = self._options
        pairs = [primers.oligos for primers in cast(Sequence[PrimerSet], block.structured[:_PAIRS_AT_ONCE])]
        oligos = QueryBlock.of([Query("", oligo) for pair in pairs for oligo in pair])
        owners = np.arange(len(pairs)).repeat(list(map(len, pairs)))
        firsts = owners.searchsorted(np.arange(len(pairs) + 1))
        for oligo in np.flatnonzero(oligos.lengths <= options.mismatches)[:1]:
            raise UsageError(f"{block[owners[oligo]].id} has an oligo no longer than --mismatches: give fewer")
        roles = np.arange(len(oligos)) - firsts[owners]
        to_end = oligos.starts[1:].repeat(oligos.lengths) - np.arange(len(oligos.letters))
        intact = (to_end <= options.intact_end) & (roles < _PROBE).repeat(oligos.lengths)
        sites, finished = self._sites(oligos, intact, firsts[1], work)
        count = int(firsts.searchsorted(finished, "right")) - 1
        # A primer that is given twice would make each of its products four times.
        twins = np.array([pair[_FORWARD] == pair[_REVERSE] for pair in pairs])[owners] & (roles == _REVERSE)
        sites = sites[(sites[:, QUERY] < firsts[count]) & ~twins[sites[:, QUERY]]]
        wave = self._match.rules(oligos, intact).wave
        wave.flank = options.flank_letters
        pairing = _Pairing(options, sites, wave.lengths, owners, firsts)
        return batches_of(
            block, pairing.ranked_hsps(count, work), ProductAligner.of(work.reader, wave, options), None, work
        )

    def _sites(self, oligos: QueryBlock, intact: Bools, least: int, work: Work) -> tuple[Int64Table, int]:
        """All sites of at least so many of the first oligos, and how many those are."""
        parts, done = [empty_hsps()], 0
        while done < least:
            rules, finished = self._match.rules(oligos.part(done, len(oligos)), intact[oligos.starts[done] :]), 0
            for hsps, finished in self._match.ranked_hsps(rules, work):  # noqa: B007 - the last is wanted
                parts.append(hsps + done * (np.arange(hsps.shape[1]) == QUERY))
            done += finished
        return np.concatenate(parts), done


class _Pairing:
    """The sites of a wave's oligos, in the order of pair, record and place."""

    def __init__(
        self, options: AmplifyOptions, sites: Int64Table, lengths: Int64s, owners: Int64s, firsts: Int64s
    ) -> None:
        """Oligo n has `lengths[n]` and is of the pair `owners[n]`. Pair n has the oligos from `firsts[n]`."""
        self._options, self._lengths, self._owners, self._firsts = options, lengths, owners, firsts
        starts = len(sites)
        if options.circular:  # A site may also end a product on the second time round.
            sites = np.concatenate([sites, sites])
            sites[starts:, [LOW, END]] += sites[starts:, RECORD_LENGTH, None]
        pairs = owners[sites[:, QUERY]]
        order = np.lexsort((sites[:, LOW], sites[:, RECORD], pairs))
        self._sites = sites = sites[order]
        groups = np.cumsum((np.diff(pairs[order], prepend=-1) != 0) | (np.diff(sites[:, RECORD], prepend=-1) != 0))
        self._keys = (groups << _RECORD_SHIFT) + sites[:, LOW] - sites[groups.searchsorted(groups), LOW]
        self._roles = sites[:, QUERY] - firsts[pairs[order]]
        primers, plus = self._roles < _PROBE, sites[:, STRAND] > 0
        self._lefts, self._rights = np.flatnonzero(primers & plus & (order < starts)), np.flatnonzero(primers & ~plus)
        self._probes = np.append(self._keys[~primers], np.iinfo(np.int64).max >> 1)

    def ranked_hsps(self, count: int, work: Work) -> Iterator[RankedHsps]:
        """The products of the first `count` pairs. One scores its pair's two primers, less its differences."""
        options, firsts = self._options, self._firsts[:count]
        perfects = self._lengths[firsts + _FORWARD] + self._lengths[firsts + _REVERSE]
        wanted = Wanted(Cutoffs.at(perfects - 2 * options.mismatches), options.top, options.keep_ties, False)
        ranking, pairs = Ranking(wanted, perfects, work.memory), self._owners[self._sites[self._lefts, QUERY]]

        def search(queries: Int64s) -> None:
            for left, right in self._facing(self._lefts[np.isin(pairs, queries)]):
                ranking.add(self._products(left, right, perfects))
                work.check()

        return ranking.passes(search)

    def _facing(self, lefts: Int64s) -> Iterator[tuple[Int64s, Int64s]]:
        """Some sites on the plus strand, each once for every site on the minus strand that starts near enough."""
        keys = self._keys[self._rights]
        firsts = keys.searchsorted(self._keys[lefts], "right")
        counts = keys.searchsorted(self._keys[lefts] + self._options.max_product) - firsts
        steps = (counts.cumsum() - counts) // _PRODUCTS_AT_ONCE
        for first, end in itertools.pairwise([*np.flatnonzero(np.diff(steps, prepend=-1)), len(lefts)]):
            own = counts[first:end]
            rights = np.arange(own.sum()) + (firsts[first:end] - own.cumsum() + own).repeat(own)
            yield lefts[first:end].repeat(own), self._rights[rights]

    def _products(self, left: Int64s, right: Int64s, perfects: Int64s) -> Int64Table:
        options, sites = self._options, self._sites
        sizes = sites[right, END] - sites[left, LOW]
        turned = self._roles[left] > self._roles[right]
        kept = (sites[left, END] < sites[right, END]) & (options.min_product <= sizes)
        kept &= sizes <= np.minimum(options.max_product, sites[left, RECORD_LENGTH])
        kept &= np.isin(1 - 2 * turned, options.strands("dna"))
        left, right, sizes, turned = left[kept], right[kept], sizes[kept], turned[kept]
        first, last = np.where(turned, right, left), np.where(turned, left, right)
        products, pairs = sites[left], self._owners[sites[left, QUERY]]
        at_first, at_last = (self._lengths[sites[end, QUERY]] - sites[end, SCORE] for end in (first, last))
        primers = np.where(self._roles[left] == self._roles[right], 1 + self._roles[left], 0)
        probe_ends = (
            self._probes[self._probes.searchsorted(self._keys[left])] + self._lengths[self._firsts[pairs + 1] - 1]
        )
        probe = (np.diff(self._firsts)[pairs] > _PROBE) * (1 + (probe_ends <= self._keys[left] + sizes))
        packed = primers | at_first << 8 | at_last << 16 | probe << 24
        products[:, FIRST_OLIGO], products[:, LAST_OLIGO] = sites[first, QUERY], sites[last, QUERY] | packed << 32
        products[:, QUERY], products[:, STRAND], products[:, END] = pairs, 1 - 2 * turned, sites[right, END]
        products[:, SCORE] = perfects[pairs] - at_first - at_last
        return products


class ProductAligner(Struct):
    """Room to write a product down as PCR would make it: its primers, and the target's bases between them."""

    reader: Reader
    wave: Wave
    steps: Bytes
    query: Bytes
    scratch: Bytes

    @classmethod
    def of(cls, reader: Reader, wave: Wave, options: AmplifyOptions) -> "ProductAligner":
        return cls(reader, wave, *np.full((3, options.max_product), PAIR, np.uint8))

    def align(self, hsps: Int64Table, check: Callable[[], None]) -> BatchBuilder:
        """Align the first of some HSPs, and as many more as is convenient."""
        return BatchBuilder.filled(
            self.reader, RowStyle.of(self.wave), hsps, len(self.steps), functools.partial(_align_products, self)
        )


@kernel
def _align_products(aligner: ProductAligner, hsps: Int64Table, builder: BatchBuilder) -> None:
    complement = aligner.wave.scoring.complement
    for number in range(len(hsps)):
        hsp, size = hsps[number], hsps[number, END] - hsps[number, LOW]
        locate(aligner.reader, hsp[LOW])
        text, query = read_around(aligner.reader, hsp[LOW], size, aligner.scratch), aligner.query[:size]
        for place in range(size):
            query[place] = text[place] if hsp[STRAND] > 0 else complement[text[size - 1 - place]]
        first, last = symbols_of(aligner.wave, hsp[FIRST_OLIGO]), symbols_of(aligner.wave, hsp[LAST_OLIGO] & 0xFFFFFFFF)
        for place in range(len(last)):
            query[size - 1 - place] = complement[last[place]]
        query[: len(first)] = first
        if not add_alignment(builder, hsp, query, aligner.steps[:size], 0):
            return
        hit = builder.table[builder.count - 1]
        for field in range(4):
            hit[batch.PRIMERS + field] = hsp[LAST_OLIGO] >> 32 + 8 * field & 255
        hit[batch.FORWARD_END], hit[batch.REVERSE_START] = len(first), size - len(last)
