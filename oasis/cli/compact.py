"""`oasis compact`."""

from typing import Any

import click

import indexer
from oasis.cli import flags
from oasis.cli.cluster import connected
from oasis.cli.streams import shows_progress


@click.command("compact", no_args_is_help=True)
@flags.index
@click.option(
    "--sparse",
    type=int,
    metavar="N",
    help="Write the whole index anew, in the latest format, with every Nth suffix, 1 to 8.",
)
@flags.building
def command(index: str, scheduler: str | None, **options: Any) -> None:
    """Merge an index's small shards, so that searches are faster; or change its size with --sparse."""
    with connected(scheduler) as client:
        indexer.compact(index, progress=shows_progress(), client=client, **flags.given(options))
