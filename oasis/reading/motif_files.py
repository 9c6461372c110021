"""Motifs as queries: patterns and weight matrices, from the files in which they are published."""

import dataclasses
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from indexer.core.alphabet import Molecule
from indexer.core.errors import InputError
from indexer.reading.headers import clean_header, id_of
from indexer.reading.messages import CountedWarning, Location
from indexer.reading.source import FilePath, check_readable, source_name
from indexer.reading.text import Line
from oasis.reading.aligned_sites import are_sites, read_sites
from oasis.reading.column_names import names_ids, simplify
from oasis.reading.matrix_rows import heading_letters, matrix_row
from oasis.reading.matrix_tables import read_matrix_tables
from oasis.reading.meme_files import is_meme_text, read_meme_text, read_meme_xml
from oasis.reading.patterns import parse_pattern
from oasis.reading.query_types import Motif, Pattern
from oasis.reading.tables import PADDING, Row, find_row, is_remark, rows_below
from oasis.reading.titled_texts import TitledText, titled_texts
from oasis.reading.weight_matrices import by_position, checked_matrix
from oasis.reading.workbook import read_numbered

_LINES_OF_TITLES = 12
_MOST_MISMATCHES = 100
_PATTERN_COLUMNS = {"regex", "pattern", "motif"}
_EMBOSS_MISMATCHES = re.compile(r"(?i)<\s*mismatch\s*=\s*([^>]*?)\s*>")


def parse_motif(
    motif: str | Mapping[str, Sequence[float]], molecule: Molecule, header: str, location: Location
) -> Motif:
    """A checked pattern from its text, or a checked matrix from each letter's counts by position."""
    if isinstance(motif, str):
        return _pattern(motif, molecule, header, location)
    return checked_matrix(by_position(motif, molecule, location), None, molecule, header, location)


def read_motifs(paths: FilePath | Iterable[FilePath], molecule: Molecule) -> Iterator[Motif]:
    """The patterns and weight matrices of files, in any of the formats that docs/patterns.md lists."""
    check_readable(paths := [paths] if isinstance(paths, str | os.PathLike) else list(paths))
    return (motif for path in paths for motif in _read(path, molecule))


def _read(path: FilePath, molecule: Molecule) -> list[Motif]:
    file, lines = source_name(path), [line for line in read_numbered(path, allows_xml=True) if line[1].strip()]
    if not (motifs := list(_motifs_in(lines, molecule, file))):
        Location(file).warn("there are no motifs in it")
    return motifs


def _motifs_in(lines: list[Line], molecule: Molecule, file: str) -> Iterator[Motif]:
    """Tell a file's format by its lines, and read it."""
    content = [line for line in lines if not line[1].lstrip().startswith("#")]
    if not content:
        return iter(())
    if re.match(r"\s*<(\?xml|!DOCTYPE|(MEME|STREME|DREME)\s+\w+=)", content[0][1]):
        return read_meme_xml(lines, molecule, file)
    if is_meme_text(lines):
        return read_meme_text(lines, molecule, file)
    # The labels of TRANSFAC and CIS-BP could pass for the next two formats.
    if any(heading_letters(text) for _, text in content):
        return _matrices_among_patterns(content, molecule, file)
    if any(text.startswith("ID   ") for _, text in lines):
        return _collection(_prosite(lines, file), molecule)
    opening = [line for line in lines[:_LINES_OF_TITLES] if not is_remark(line[1])]
    if not content[0][1].startswith(">") and (heading := find_row(opening, _names_patterns)):
        return _table(heading, lines, molecule, file)
    if any(map(_belongs_to_matrix, content)):
        return _matrices_among_patterns(content, molecule, file)
    if not content[0][1].lstrip().startswith(">"):
        return _listed(content, molecule, file)
    records = titled_texts(content)
    if molecule == "dna" and are_sites(records, file):
        return read_sites(records, file)
    return (_titled_pattern(record, number, molecule, file) for number, record in enumerate(records, 1))


def _belongs_to_matrix(line: Line) -> bool:
    return bool(heading_letters(line[1]) or matrix_row(*line))


def _pattern(text: str, molecule: Molecule, header: str, location: Location) -> Pattern:
    alternatives, header = tuple(parse_pattern(text, molecule, location)), clean_header(header, location)
    return Pattern(header, id_of(header), molecule, "".join(text.split()), alternatives)


def _names_patterns(cells: list[str]) -> bool:
    """Whether a row is a table's heading. By itself, MOTIF in capitals is a pattern."""
    return bool(_PATTERN_COLUMNS & set(map(simplify, cells))) and (len(cells) > 1 or not cells[0].isupper())


def _collection(entries: Iterable[tuple[str, str, Location]], molecule: Molecule) -> Iterator[Motif]:
    """A published collection is searched even if a few of its patterns cannot be."""
    for header, pattern, location in entries:
        try:
            yield parse_motif(pattern, molecule, header, location)
        except InputError as error:
            location.warn(f"skipped, as {str(error).removeprefix(f'{location}: ')}")


def _prosite(lines: list[Line], file: str) -> Iterator[tuple[str, str, Location]]:
    """The header, the pattern and the location of each entry of prosite.dat that has a pattern."""
    fields, location = dict[str, str](), Location(file)
    profiles = CountedWarning("skipped {count} profile{s}, which are no patterns")
    for number, text in [*lines, (0, "//")]:
        if text.startswith("//") and "ID" in fields:
            name, accession = (fields.get(key, "").partition(";")[0] for key in ("ID", "AC"))
            if "PA" in fields:
                yield f"{accession} {name}", fields["PA"].removesuffix("."), location._replace(id=accession)
            else:
                profiles.add(location)
        if text.startswith(("//", "ID")):
            fields, location = {}, Location(file, number)
        if text[:2] in ("ID", "AC", "PA"):
            fields[text[:2]] = fields.get(text[:2], "") + text[2:].strip()
    profiles.report()


def _table(heading: Row, lines: list[Line], molecule: Molecule, file: str) -> Iterator[Motif]:
    names, rows = heading.cells, rows_below(heading, [line for line in lines if not is_remark(line[1])], file)
    simple = list(map(simplify, names))
    column = simple.index(next(name for name in ("regex", "pattern", "motif") if name in simple))
    is_elm = "elmidentifier" in simple
    ids = [at for at, name in enumerate(simple) if (name == "elmidentifier" if is_elm else names_ids(name))]
    ids += [at for at, name in enumerate(simple) if name == "motif" and at != column]
    entries = []
    for number, _, cells in rows:
        if any(cells[len(names) :]):
            raise Location(file, number).error("the row has too many cells; quote a pattern that holds a comma")
        cells = cells + [""] * len(names)
        entries.append(((ids and cells[ids[0]]) or cells[column], cells[column], Location(file, number)))
    if is_elm:
        return _collection(entries, molecule)
    patterns = (parse_motif(pattern, molecule, header, location) for header, pattern, location in entries)
    return (dataclasses.replace(pattern, id=pattern.header) for pattern in patterns)


def _listed(lines: list[Line], molecule: Molecule, file: str) -> Iterator[Motif]:
    """A pattern on each line, perhaps after a name."""
    for number, text in lines:
        if len(words := text.strip(PADDING).split()) > 2:
            raise Location(file, number).error("there are too many words; give a pattern, or a name and a pattern")
        if words:
            yield _pattern(words[-1], molecule, words[0], Location(file, number))


def _titled_pattern(record: TitledText, number: int, molecule: Molecule, file: str) -> Pattern:
    """A pattern under a `>` line, which may give it mismatches of its own as in EMBOSS: `>name <mismatch=1>`."""
    header = _EMBOSS_MISMATCHES.sub("", record.title).strip() or f"motif_{number}"
    location = Location(file, record.line, header.split()[0])
    pattern = _pattern(record.text, molecule, header, location)
    if not (stated := _EMBOSS_MISMATCHES.search(record.title)):
        return pattern
    if not (re.fullmatch("[0-9]{1,9}", stated[1]) and int(stated[1]) <= _MOST_MISMATCHES):
        raise location.error(f"{stated[0]!r} is not a count of mismatches; give 0 to {_MOST_MISMATCHES}")
    return dataclasses.replace(pattern, mismatches=int(stated[1]))


def _matrices_among_patterns(lines: list[Line], molecule: Molecule, file: str) -> Iterator[Motif]:
    """The matrices of a file. If it has `>` lines, some of these may have a pattern below them instead."""
    patterns, matrix_lines = dict[int, Pattern](), dict(lines)
    for number, record in enumerate(titled_texts(lines), 1):
        if record.body and not any(map(_belongs_to_matrix, record.body)):
            patterns[record.line] = _titled_pattern(record, number, molecule, file)
            for line in (record.line, *dict(record.body)):
                del matrix_lines[line]
    motifs = patterns | read_matrix_tables(list(matrix_lines.items()), molecule, file)
    return (motifs[line] for line in sorted(motifs))
