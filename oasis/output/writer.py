"""The one path from batches to a destination."""

import importlib
from collections.abc import Iterable, Iterator

from oasis.output.destination import Destination, OutputStream, opened
from oasis.output.outfmt import FORMATS, Outfmt
from oasis.results.batch import Batch


def write(batches: Iterable[Batch], outfmt: Outfmt, destination: Destination) -> None:
    """Write all the batches."""
    module = importlib.import_module(f"oasis.output.formats.{FORMATS[outfmt.format].module}")
    with opened(destination) as stream:
        for chunk in module.text(_flushing(batches, stream), outfmt._replace(terminal_width=stream.terminal_width)):
            stream.write(chunk)


def _flushing(batches: Iterable[Batch], stream: OutputStream) -> Iterator[Batch]:
    """Flush once a batch, just before the next is searched for. That may take any time, so no hit can wait for it."""
    for batch in batches:
        yield batch
        stream.flush()
