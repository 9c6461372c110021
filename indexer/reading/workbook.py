"""A sheet of an Excel workbook as tab-separated text, so that it is read like any other table or list."""

import csv
import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

from indexer.reading.messages import Location, quote
from indexer.reading.source import CHUNK

LARGEST_WORKBOOK = 200 << 20
"""In bytes as it is stored. Unpacked, it may be ten times that."""


def sheet_text(chunks: Iterator[bytes], file: str, sheet: str | int | None) -> Iterator[bytes]:
    """The text of a sheet, given by name or by 1-based number; or else of the only one that is not empty."""
    import zipfile

    import openpyxl

    place, content = Location(file), io.BytesIO()
    for chunk in chunks:
        if content.write(chunk) and content.tell() > LARGEST_WORKBOOK:
            raise place.error(f"the workbook is larger than the limit of {LARGEST_WORKBOOK >> 20} MB; save it as CSV")
    try:
        parts = zipfile.ZipFile(content).infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise place.error("this looks like a Word or zip file; save it as plain text, or unpack it")
        if sum(part.file_size for part in parts) > 10 * LARGEST_WORKBOOK:
            raise place.error(f"the workbook unpacks to over {10 * LARGEST_WORKBOOK >> 20:,} MB; save it as CSV")
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They speak of styles and the like.
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        yield from _text(_chosen(book.worksheets, sheet, place))
    except Exception as error:  # A damaged workbook can fail in any way, in the archive or in the XML.
        if isinstance(error, MemoryError) or type(error).__module__.startswith("indexer"):
            raise
        raise place.error(f"this Excel, Word or zip file is damaged ({error}); save it again, or as CSV") from error


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly, and the rows beyond would be lost.
    for row in sheet.iter_rows(values_only=True):
        yield ["" if value is None else " ".join(str(value).split()) for value in row]


def _chosen(sheets: list[Any], wanted: str | int | None, place: Location) -> Any:
    if wanted is None:
        found, problem = (
            [sheet for sheet in sheets if any(map(any, _rows(sheet)))] or sheets[:1],
            "it has several sheets",
        )
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == str(wanted).casefold()]
        found = found or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
        problem = f"there is no sheet {quote(str(wanted))}"
    if len(found) != 1:
        listed = ", ".join(f"{number} {quote(sheet.title)}" for number, sheet in enumerate(sheets[:50], 1))
        raise place.error(f"{problem}; give --sheet with a name or a number from: {listed}")
    return found[0]


def _text(sheet: Any) -> Iterator[bytes]:
    rows = _rows(sheet)
    while some := list(itertools.islice(rows, CHUNK // 256)):
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(some)
        yield text.getvalue().encode()
