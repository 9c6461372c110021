"""A sheet of an Excel workbook as tab-separated text, so that it is read like any other table or list."""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any

from indexer.reading.messages import Location, quote
from indexer.reading.source import CHUNK, FilePath, source_name
from indexer.reading.text import Line, read_blocks, split_lines

LARGEST_WORKBOOK = 200 << 20
"""In bytes as it is stored. Unpacked, it may be ten times that."""

_LONGEST_FORMULA = 1 << 14
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
"""A cell with a formula and no value. Programs other than spreadsheets write such cells."""


def read_numbered(path: FilePath, sheet: str | int | None = None, allows_xml: bool = False) -> list[Line]:
    """All numbered lines of a small file, which may be a workbook."""
    blocks = read_blocks(path, unpack=unpacker(path, sheet), allows_xml=allows_xml)
    return list(split_lines(blocks, source_name(path)))


def unpacker(path: FilePath, sheet: str | int | None) -> Callable[[Iterator[bytes]], Iterator[bytes]]:
    """The function by which `read_blocks` turns the bytes of a workbook into the text of a sheet."""
    return lambda chunks: _sheet_text(chunks, source_name(path), sheet)


def _sheet_text(chunks: Iterator[bytes], file: str, sheet: str | int | None) -> Iterator[bytes]:
    """The text of a sheet, given by name or by 1-based number; or else of the only one that is not empty."""
    import zipfile

    import openpyxl

    location, content = Location(file), io.BytesIO()
    for chunk in chunks:
        if content.write(chunk) and content.tell() > LARGEST_WORKBOOK:
            raise location.error(
                f"the workbook is larger than the limit of {LARGEST_WORKBOOK >> 20} MB; save it as CSV"
            )
    try:
        archive = zipfile.ZipFile(content)
        parts = archive.infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise location.error("this looks like a Word or zip file; save it as plain text, or unpack it")
        if sum(part.file_size for part in parts) > 10 * LARGEST_WORKBOOK:
            raise location.error(f"the workbook unpacks to over {10 * LARGEST_WORKBOOK >> 20:,} MB; save it as CSV")
        if "xl/workbook.xml" in archive.namelist() and _STRICT_NAMESPACE in archive.read("xl/workbook.xml"):
            raise location.error("the workbook is saved as Strict Open XML; save it as an Excel Workbook, or as CSV")
        if any(_has_uncomputed_formula(archive.open(part)) for part in parts if "/worksheets/" in part.filename):
            location.warn(
                "the workbook has formulas that were never computed, so their cells are empty; "
                "open it in a spreadsheet program and save it"
            )
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They speak of styles and the like.
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        yield from _text(_chosen(book.worksheets, sheet, location))
    except Exception as error:  # A damaged workbook can fail in any way, in the archive or in the XML.
        if isinstance(error, MemoryError) or type(error).__module__.startswith("indexer"):
            raise
        raise location.error(f"this Excel, Word or zip file is damaged ({error}); save it again, or as CSV") from error


def _has_uncomputed_formula(sheet_xml: IO[bytes]) -> bool:
    text = b""
    with sheet_xml:
        while chunk := sheet_xml.read(CHUNK):
            text = text[-_LONGEST_FORMULA:] + chunk
            if b"<f" in text and _UNCOMPUTED.search(text):
                return True
    return False


def _cell_text(value: object) -> str:
    """A cell on one line. Where a long sequence was broken into lines, they are joined without a space."""
    text = "" if value is None else str(value).strip()
    lines = text.split()
    is_wrapped = "\n" in text and " " not in text and all(line.isalpha() and line.isupper() for line in lines)
    return ("" if is_wrapped else " ").join(lines)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly, and the rows beyond would be lost.
    for row in sheet.iter_rows(values_only=True):
        yield list(map(_cell_text, row))


def _chosen(sheets: list[Any], wanted: str | int | None, location: Location) -> Any:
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
        raise location.error(f"{problem}; give --sheet with a name or a number from: {listed}")
    return found[0]


def _text(sheet: Any) -> Iterator[bytes]:
    import csv

    rows, width = _rows(sheet), 0
    while some := list(itertools.islice(rows, CHUNK // 256)):
        # A workbook leaves out the empty cells at the end of a row, which could then pass for a comment.
        width = max(width, *(at for row in some for at, cell in enumerate(row, 1) if cell), 0)
        for row in some:
            if any(row[1:]) or not (row and row[0].startswith(("#", ";"))):
                row += [""] * (width - len(row))
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(some)
        yield text.getvalue().encode()
