"""`oasis get`."""

import re
from typing import TYPE_CHECKING

import click

import oasis
from indexer.core.errors import InputError, UsageError
from oasis.cli import flags, streams
from oasis.cli.topics import command_with_examples

if TYPE_CHECKING:
    from oasis.api.index import Index


@command_with_examples(
    "get", "proteins.oasis 'sp|P04637|P53_HUMAN' NP_000537.3", "genome.oasis chrX:1000-2000 -o region.fasta"
)
@flags.index
@click.argument("names", metavar="ID[:START-END]...", nargs=-1, required=True)
@flags.output
def command(index: str, names: tuple[str, ...], output: str | None) -> None:
    """Print sequences, or parts of them, as FASTA.

    An ID is the whole first word of a header. START and END count from 1, and are both included.
    """
    from oasis.output.destination import opened
    from oasis.output.formats.fasta import record

    streams.refuse_overwriting({"-o": output}, index)
    missing = []
    with oasis.open_index(index) as database, opened(streams.destination(output)) as stream:
        for name in names:
            records = _look_up(database, name)
            if not records:
                missing.append(name)
            for header, sequence in records:
                for chunk in record(header, sequence):
                    stream.write(chunk.encode())
            stream.flush()
        if missing:
            others = f" and {len(missing) - 1:,} more" if missing[1:] else ""
            raise InputError(f"{index} has nothing for {missing[0]!r}{others}: an id is a header's whole first word")


def _look_up(database: "Index", name: str) -> list[tuple[str, str]]:
    """The headers and sequences that a name stands for. An id that only looks like a range wins."""
    records = database.get(name)
    found = re.fullmatch(r"(.+):(\d[\d,]{0,23})-(\d[\d,]{0,23})", name)
    if records or not found:
        return [(record.header, record.sequence) for record in records]
    id, first, last = found[1], int(found[2].replace(",", "")), int(found[3].replace(",", ""))
    if not 1 <= first <= last:
        raise UsageError(f"the range of {name!r} is empty: count from 1, and give the lower position first")
    records = database.get(id, first - 1, last)
    if records and not any(record.sequence for record in records):
        raise InputError(f"the range of {name!r} starts after the end of the sequence")
    return [
        (f"{id}:{first}-{first + len(record.sequence) - 1}{record.header.removeprefix(id)}", record.sequence)
        for record in records
        if record.sequence
    ]
