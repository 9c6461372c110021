"""The taxa of an index's records. A record whose headers are joined, as in nr, has the taxon of each.

They are those that the index was given, by a map or a BLAST database. A record that was given none has those that its
header states after `OX=` or `TaxID=`. Taxa travel as *pairs*: rows of a record's number and one of its taxa.
"""

import re

import numpy as np

from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import TAXON_DIGITS
from indexer.format.taxa import NO_PAIRS, joined_pairs
from indexer.jit import kernel
from oasis.storage.database import Database
from oasis.storage.headers import all_headers, headers_of
from oasis.storage.reader import number_at

_EQUALS = ord("=")
_OX, _TAX_ID, _JOINT = (int.from_bytes(key) for key in (b" OX", b" TaxID", b" >"))


def taxa_of(database: Database, records: Int64s) -> list[tuple[int, ...]]:
    """The distinct taxa of each of some records, in the order of its joined headers."""
    stored, stated = database.stored_taxa, _stated_taxa(*headers_of(database, records), database.manifest.trailer)
    taxa: list[list[int]] = [[] for _ in records]
    for place, taxon in stated.tolist():
        taxa[place].append(taxon)
    starts, ends = stored[:, 0].searchsorted(records), stored[:, 0].searchsorted(records, "right")
    for place in np.flatnonzero(ends > starts).tolist():
        taxa[place] = stored[starts[place] : ends[place], 1].tolist()
    return [tuple(dict.fromkeys(own)) for own in taxa]


def all_taxa(database: Database) -> Int64Table:
    """The pairs of all records, in the order of the records."""
    trailer = database.manifest.trailer
    stated = [
        _stated_taxa(text, starts, trailer) + np.array([first, 0]) for first, text, starts, _ in all_headers(database)
    ]
    return joined_pairs(database.stored_taxa, np.concatenate(stated))


def has_taxa(database: Database) -> bool:
    """Whether any record has a taxon. Headers are read only until one is found."""
    trailer = database.manifest.trailer
    stated = (_stated_taxa(text, starts, trailer) for _, text, starts, _ in all_headers(database))
    return len(database.stored_taxa) > 0 or any(map(len, stated))


def taxa_of_species(database: Database, name: str) -> set[int]:
    """The taxa that headers give to a species of this name, in any case, and perhaps with a strain in brackets."""
    species = re.escape(name.lower().encode(errors="replace"))
    form = re.compile(rb"=" + species + rb"(?: \([^=]*\))? (?:ox|taxid)=(\d{1,10})")
    return {int(taxon) for headers in all_headers(database) for taxon in form.findall(headers.text.tobytes().lower())}


def _stated_taxa(headers: Bytes, starts: Int64s, trailer: int) -> Int64Table:
    """The pairs that some headers state, with the records numbered from 0. A taxon in a trailer goes before all."""
    if len(starts) == 1:
        return NO_PAIRS
    pairs = np.empty((len(starts) + np.count_nonzero(headers == ord(">")), 2), np.int64)
    return pairs[: _fill_pairs(headers, starts, trailer, pairs)]


@kernel
def _fill_pairs(headers: Bytes, starts: Int64s, trailer: int, pairs: Int64Table) -> int:
    """Write at most one pair for each joined header of each record, and return their count."""
    count = 0
    for record in range(len(starts) - 1):
        end = starts[record + 1] - trailer
        taxon = number_at(headers, end + TAXON_DIGITS) if trailer else 0
        if taxon:
            pairs[count, 0], pairs[count, 1] = record, taxon
            count += 1
            continue
        latest = 0  # The last eight bytes.
        for place in range(starts[record], end):
            if latest & 0xFFFF == _JOINT:
                taxon = 0
            is_key = latest & 0xFFFFFF == _OX or latest & 0xFFFFFFFFFFFF == _TAX_ID
            if headers[place] == _EQUALS and is_key and not taxon:
                taxon = number_at(headers[:end], place + 1)
                pairs[count, 0], pairs[count, 1] = record, taxon
                count += taxon > 0
            latest = latest << 8 | headers[place]
    return count
