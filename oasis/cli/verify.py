"""`oasis verify`."""

import indexer
from oasis.cli import flags
from oasis.cli.streams import print_text, shows_progress
from oasis.cli.topics import command_with_examples


@command_with_examples("verify", "proteins.oasis", "/shared/genome.oasis")
@flags.index
def command(index: str) -> None:
    """Check every file of an index for damage."""
    indexer.verify(index, progress=shows_progress())
    print_text(f"{index}: OK")
