"""The one path from batches to a destination."""

import importlib
from collections.abc import Iterable, Iterator

from oasis.output.destination import Destination, Sink, opened
from oasis.output.layout import FORMATS, Layout
from oasis.results.batch import Batch


def write(batches: Iterable[Batch], layout: Layout, destination: Destination) -> None:
    """Write all the batches."""
    module = importlib.import_module(f"oasis.output.{FORMATS[layout.format]}")
    with opened(destination) as sink:
        for chunk in module.text(_shown(batches, sink), layout._replace(width=sink.width)):
            sink.write(chunk)


def _shown(batches: Iterable[Batch], sink: Sink) -> Iterator[Batch]:
    """Flush once a batch, just before the next is searched for. That may take any time, so no hit can wait for it."""
    for batch in batches:
        yield batch
        sink.show()
