"""`oasis compact`."""

from typing import Any

import indexer
from oasis.cli import flags
from oasis.cli.cluster import connected
from oasis.cli.streams import shows_progress
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples("compact", "proteins.oasis", "genome.oasis --sparse 4 --memory 8G")
@flags.index
@Topic.INDEX.flag(
    "--sparse",
    type=int,
    metavar="N",
    help="Write the whole index anew, in the latest format, with every Nth position indexed, 1 to 8.",
)
@flags.building
def command(index: str, scheduler: str | None, **options: Any) -> None:
    """Merge an index's small parts, so that searches are faster.

    With --sparse, change the size of the index.
    """
    with connected(scheduler) as client:
        indexer.compact(index, progress=shows_progress(), client=client, **flags.given(options))
