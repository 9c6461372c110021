"""The one path from batches to a destination."""

import importlib
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import TYPE_CHECKING

from oasis.output.destination import Destination, OutputStream, opened
from oasis.output.outfmt import FORMATS, Outfmt
from oasis.results.batch import Batch

if TYPE_CHECKING:
    from oasis.output.overview import Overview


def write(batches: Iterable[Batch], outfmt: Outfmt, destination: Destination) -> None:
    """Write all the batches."""
    with opened(destination) as stream:
        for chunk in _text(_flushing(batches, stream), outfmt._replace(terminal_width=stream.terminal_width)):
            stream.write(chunk)


def overview_of(batches: Iterable[Batch], outfmt: Outfmt) -> "Overview":
    """The table of a format that sums up each query's hits."""
    return _module(outfmt).overview(batches, outfmt.search)


def _text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    if FORMATS[outfmt.format].shape == "overview":
        return overview_of(batches, outfmt).text()
    return _module(outfmt).text(batches, outfmt)


def _module(outfmt: Outfmt) -> ModuleType:
    return importlib.import_module(f"oasis.output.formats.{FORMATS[outfmt.format].module}")


def _flushing(batches: Iterable[Batch], stream: OutputStream) -> Iterator[Batch]:
    """The batches, with the stream flushed after each. The search for the next may be slow, and no hit should wait."""
    for batch in batches:
        yield batch
        stream.flush()
