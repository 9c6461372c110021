"""`oasis prepare`."""

from pathlib import Path

import click

from oasis.cli import streams
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples("prepare", "", "--portable /opt/oasis-cache", needs_arguments=False)
@click.argument("folder", required=False)
@Topic.OTHER.flag("--portable", is_flag=True, help="Compile for every CPU of this architecture, not only for this one.")
def command(folder: str | None, portable: bool) -> None:
    """Compile everything now, for an image or for many users.

    The code goes to the cache, or to FOLDER. Jobs find that through OASIS_CACHE_DIR, and need not write to it.
    """
    from indexer.jit.precompile import prepare

    streams.print_text(str(prepare(("indexer", "oasis"), Path(folder) if folder else None, portable)))
