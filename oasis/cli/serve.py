"""`oasis serve`."""

from typing import Any

import click

from indexer.core.errors import OasisError
from oasis.cli import flags
from oasis.cli.topics import Topic, command_with_examples


@command_with_examples("serve", "proteins.oasis genome.oasis", "proteins.oasis --port 8080 --taxonomy taxdump")
@click.argument("indexes", metavar="INDEX...", nargs=-1, required=True)
@Topic.SERVER.flag("--host", default="127.0.0.1", metavar="ADDRESS", help="Where to listen. Default: 127.0.0.1.")
@Topic.SERVER.flag(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="The port. Default: 8000; 0 takes any free port.",
)
@Topic.SERVER.flag(
    "--public-url", metavar="URL", help="The address that users open, if a reverse proxy stands before the server."
)
@Topic.SERVER.flag(
    "--token",
    envvar="OASIS_TOKEN",
    metavar="SECRET",
    help="A password for every request, required if other machines can reach --host. Default: $OASIS_TOKEN.",
)
@Topic.SERVER.flag(
    "--max-searches", type=click.IntRange(1, 1024), metavar="N", help="How many searches may run at once. Default: 64."
)
@Topic.SERVER.flag(
    "--time-limit",
    type=click.FloatRange(0, 86400, min_open=True),
    metavar="SECONDS",
    help="The longest that one search may take. Default: 300.",
)
@flags.taxonomy
@Topic.RESOURCES.flag("--buffer-pool", metavar="SIZE", help="The memory for blocks, which all the indexes share.")
def command(indexes: tuple[str, ...], **options: Any) -> None:
    """Keep indexes open, and answer on a web page and over HTTP.

    Each INDEX is an index folder, or a small FASTA file. An index that grows or is replaced is picked up at once.
    """
    try:
        from oasis.server.launch import serve
    except ModuleNotFoundError as error:
        if error.name not in ("fastapi", "pydantic", "starlette", "uvicorn", "anyio"):
            raise
        raise OasisError("serve needs FastAPI and uvicorn: pip install 'oasis-search[serve]'") from None
    from oasis.cli.streams import print_text

    serve(indexes, lambda address: print_text(f"oasis is ready at {address}"), **flags.given(options))
