"""The fields that Python makes, for all hits of a batch at once. Few runs have them, so no kernel knows of them."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from indexer.core.arrays import Int64s
from oasis.output.search_info import SearchInfo
from oasis.results import batch as columns
from oasis.results.batch import PRIMERS, Batch, Product

_UNKNOWN = "N/A"
_SAME = chr(columns.SAME)


def derived(name: str, batch: Batch, run: SearchInfo) -> list[Any]:
    """A field's value for each hit, which prints as it should."""
    return list(_MAKERS[name](batch, run))


def flanks(batch: Batch, side: int) -> list[str]:
    """The letters before each alignment, for side 0, or those after it."""
    table = batch.table
    starts = table[:, columns.ROWS] + 3 * table[:, columns.LENGTH] + side * table[:, columns.BEFORE]
    return _texts(batch, starts, table[:, columns.BEFORE + side])


def differing_columns(hit: list[int], rows: str) -> tuple[int, ...]:
    """The 0-based query position of each difference, given a hit's row of the table and its three rows of text.

    That of a translated letter is its codon's first base.
    """
    length, frame = hit[columns.LENGTH], hit[columns.QUERY_FRAME]
    if hit[columns.IDENTITIES] == length:
        return ()
    origin, stride = (hit[columns.QUERY_END] - 1, -3) if frame < 0 else (hit[columns.QUERY_START], 3 if frame else 1)
    positions, letters = [], 0
    for letter, mark in zip(rows[:length], rows[length : 2 * length], strict=True):
        letters += letter != "-"
        if mark != _SAME:
            positions.append(origin + stride * max(letters - 1, 0))
    return tuple(positions)


def _texts(batch: Batch, starts: Int64s, sizes: Int64s) -> list[str]:
    text = batch.text.data
    return [
        str(text[start:end], "utf-8") for start, end in zip(starts.tolist(), (starts + sizes).tolist(), strict=True)
    ]


def _titles(batch: Batch) -> list[str]:
    return _texts(batch, batch.table[:, columns.HEADER], batch.table[:, columns.HEADER_LENGTH])


def _taxa(batch: Batch) -> list[int]:
    from oasis.storage.headers import TAXON

    pairs = zip(batch.table[:, columns.TAXON].tolist(), _titles(batch), strict=True)
    return [taxon or int(found[1] if (found := TAXON.search(title)) else 0) for taxon, title in pairs]


def _species(batch: Batch, run: SearchInfo) -> Iterable[str]:
    from oasis.storage.headers import SPECIES
    from oasis.storage.taxonomy import open_taxonomy

    in_headers = (found[1] if (found := SPECIES.search(title)) else _UNKNOWN for title in _titles(batch))
    if run.options.taxonomy is None:
        return in_headers
    name_of = functools.cache(open_taxonomy(run.options.taxonomy).name)
    return (name_of(taxon) or otherwise for taxon, otherwise in zip(_taxa(batch), in_headers, strict=True))


def _pams(batch: Batch, run: SearchInfo) -> Iterable[str]:
    lengths = batch.table[:, columns.LENGTH]
    rows = _texts(batch, batch.table[:, columns.ROWS] + 2 * lengths, lengths)
    return (row[run.pam or slice(0)] for row in rows)


def _scores(batch: Batch, run: SearchInfo) -> Iterable[int | str]:
    pairs = zip(batch.table[:, columns.SCORE].tolist(), batch.bit_scores.tolist(), strict=True)
    return (score if math.isnan(bits) else f"{bits:.6g}" for score, bits in pairs)


def _bed_scores(batch: Batch, run: SearchInfo) -> Iterable[int]:
    scores = np.where(np.isnan(batch.bit_scores), batch.table[:, columns.SCORE], batch.bit_scores.round())
    return scores.clip(0, 1000).astype(int).tolist()


def _end(which: int, first: int, sign: int, batch: Batch, run: SearchInfo) -> Iterable[int]:
    """The 1-based position at which a range begins along its strand, or with `which` 1 that at which it ends."""
    table = batch.table
    positions = np.where((table[:, sign] < 0) == which, table[:, first] + 1, table[:, first + 1])
    return ((positions - 1) % table[:, columns.TARGET_LENGTH] + 1 if run.circular else positions).tolist()


def _positions(batch: Batch, run: SearchInfo) -> Iterable[str]:
    rows = _texts(batch, batch.table[:, columns.ROWS], 2 * batch.table[:, columns.LENGTH])
    positions = map(differing_columns, batch.table.tolist(), rows)
    return (",".join(str(position + 1) for position in own) or "-" for own in positions)


def _products(batch: Batch) -> Iterable[Product]:
    return map(Product.unpacked, batch.table[:, columns.PRODUCT].tolist())


_MAKERS: dict[str, Callable[[Batch, SearchInfo], Iterable[Any]]] = {
    "sbefore": lambda batch, _: (letters or "-" for letters in flanks(batch, 0)),
    "safter": lambda batch, _: (letters or "-" for letters in flanks(batch, 1)),
    "staxids": lambda batch, _: (taxon or _UNKNOWN for taxon in _taxa(batch)),
    "sscinames": _species,
    "pam": _pams,
    "score": _scores,
    "bed_score": _bed_scores,
    "pvalue": lambda batch, _: map("{:.3g}".format, batch.evalues.tolist()),
    "evalue": lambda batch, _: [math.nan] * len(batch.table),
    "fdiff": lambda batch, _: (product.forward_differences for product in _products(batch)),
    "rdiff": lambda batch, _: (product.reverse_differences for product in _products(batch)),
    "probe": lambda batch, _: ((_UNKNOWN, "no", "yes")[product.probe] for product in _products(batch)),
    "primers": lambda batch, _: (PRIMERS[product.primers] for product in _products(batch)),
    "qframe": lambda batch, _: batch.table[:, columns.QUERY_FRAME].tolist(),
    "sframe": lambda batch, _: batch.table[:, columns.TARGET_FRAME].tolist(),
    "frames": lambda batch, _: map("{0[0]}/{0[1]}".format, batch.table[:, columns.QUERY_FRAME :].tolist()),
    "qstart": functools.partial(_end, 0, columns.QUERY_START, columns.QUERY_FRAME),
    "qend": functools.partial(_end, 1, columns.QUERY_START, columns.QUERY_FRAME),
    "sstart": functools.partial(_end, 0, columns.TARGET_START, columns.STRAND),
    "send": functools.partial(_end, 1, columns.TARGET_START, columns.STRAND),
    "diffpos": _positions,
}
