"""Motifs as queries: patterns and weight matrices, from the files in which they are published."""

import dataclasses
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from indexer.core.alphabet import Molecule
from indexer.core.errors import InputError
from indexer.reading.headers import clean_header, id_of
from indexer.reading.messages import CountedWarning, Location, quote
from indexer.reading.source import FilePath, check_readable, source_name
from indexer.reading.text import Line
from oasis.reading.column_names import names_ids, simplify
from oasis.reading.patterns import parse_pattern
from oasis.reading.query_types import ALPHABETS, Motif, Pattern, WeightMatrix
from oasis.reading.tables import PADDING, Row, find_row, is_remark, rows_below
from oasis.reading.workbook import read_numbered

WIDEST_MATRIX = 100

_LINES_OF_TITLES = 12
_USUAL_SITES = 20
"""What MEME takes a matrix to be made from, if its file does not say."""
_NUMBER = r"(?>\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+"
_COUNTS = re.compile(rf"\s*(?:([ACGTUacgtu])\s*[:|]?\s*\[?)?\s*((?:{_NUMBER}(?:[\s,]+|(?=\])|$))+)\]?\s*")
_PATTERN_COLUMNS = {"regex", "pattern", "motif"}


def parse_motif(
    motif: str | Mapping[str, Sequence[float]], molecule: Molecule, header: str, location: Location
) -> Motif:
    """A checked pattern from its text, or a checked matrix from each letter's counts by position."""
    if isinstance(motif, str):
        alternatives = tuple(parse_pattern(motif, molecule, location))
        header = clean_header(header, location)
        return Pattern(header, id_of(header), molecule, "".join(motif.split()), alternatives)
    rows = {letter.upper().replace("U", "T"): list(row) for letter, row in motif.items()}
    if sorted(rows) != list(ALPHABETS[molecule]) or len(set(map(len, rows.values()))) != 1:
        raise location.error(
            f"a matrix for this index needs rows of equal length for {ALPHABETS[molecule]}; correct it"
        )
    counts = [list(map(float, column)) for column in zip(*map(rows.__getitem__, sorted(rows)), strict=True)]
    return checked_matrix(counts, [1.0] * len(rows), molecule, header, location)


def read_motifs(paths: FilePath | Iterable[FilePath], molecule: Molecule) -> Iterator[Motif]:
    """The motifs of files: a list or a table of patterns, `prosite.dat`, or matrices in JASPAR's or MEME's format."""
    check_readable(paths := [paths] if isinstance(paths, str | os.PathLike) else list(paths))
    return (motif for path in paths for motif in _read(path, molecule))


def _read(path: FilePath, molecule: Molecule) -> list[Motif]:
    file, lines = source_name(path), [line for line in read_numbered(path) if line[1].strip()]
    first = next((text for _, text in lines if not text.startswith("#")), "")
    if any(re.match(r"\s*(MEME\s+version|letter-probability)", text) for _, text in lines):
        motifs = _meme(lines, molecule, file)
    elif any(text.startswith("ID   ") for _, text in lines):
        motifs = _collection(_prosite(lines, file), molecule)
    elif first.startswith(">") or _COUNTS.fullmatch(first):
        motifs = _headed(lines, molecule, file)
    elif heading := find_row([line for line in lines[:_LINES_OF_TITLES] if not is_remark(line[1])], _names_patterns):
        motifs = _table(heading, lines, molecule, file)
    else:
        motifs = _listed(lines, molecule, file)
    if not (found := list(motifs)):
        Location(file).warn("there are no motifs in it")
    return found


def _names_patterns(cells: list[str]) -> bool:
    """Whether a row is a table's heading. By itself, MOTIF in capitals is a pattern."""
    return bool(_PATTERN_COLUMNS & set(map(simplify, cells))) and (len(cells) > 1 or not cells[0].isupper())


def checked_matrix(
    counts: Sequence[Sequence[float]], background: Sequence[float], molecule: Molecule, header: str, location: Location
) -> WeightMatrix:
    """A matrix from the counts at each position, and from the letters' frequencies in any unit."""
    if any(len(row) != len(ALPHABETS[molecule]) for row in [*counts, background]):
        raise location.error(f"the matrix needs a number for each of {ALPHABETS[molecule]}, as the index is {molecule}")
    if not 1 <= len(counts) <= WIDEST_MATRIX:
        raise location.error(f"the matrix has {len(counts)} positions; give it 1 to {WIDEST_MATRIX}")
    if not all(0 <= count < math.inf for row in counts for count in row) or not all(map(sum, counts)):
        raise location.error("the matrix has a negative number, or a position of zeros; give counts, not scores")
    if not all(0 < share < math.inf for share in background):
        raise location.error("the background lacks a letter; give each a frequency above 0")
    header, shares = clean_header(header, location), tuple(share / sum(background) for share in background)
    return WeightMatrix(header, id_of(header), molecule, tuple(map(tuple, counts)), shares)


def _collection(entries: Iterable[tuple[str, str, Location]], molecule: Molecule) -> Iterator[Motif]:
    """A published collection is searched even if a few of its patterns cannot be."""
    for header, pattern, location in entries:
        try:
            yield parse_motif(pattern, molecule, header, location)
        except InputError as error:
            location.warn(f"skipped, as {str(error).removeprefix(f'{location}: ')}")


def _prosite(lines: list[Line], file: str) -> Iterator[tuple[str, str, Location]]:
    fields, location, profiles = (
        dict[str, str](),
        Location(file),
        CountedWarning("skipped {count} profile{s}, which are no patterns"),
    )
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
    for number, text in lines:
        if not text.lstrip().startswith("#"):
            if len(words := text.strip(PADDING).split()) > 2:
                raise Location(file, number).error("there are too many words; give a pattern, or a name and a pattern")
            if words:
                yield parse_motif(words[-1], molecule, words[0], Location(file, number))


def _headed(lines: list[Line], molecule: Molecule, file: str) -> Iterator[Motif]:
    """Under each `>` line, a pattern or the rows of a matrix of JASPAR's. A lone matrix needs no such line."""
    lines = [line for line in lines if not line[1].startswith("#")]
    starts = sorted({0} | {at for at, (_, text) in enumerate(lines) if text.startswith(">")})
    for first, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        (number, title), *body = lines[first:end]
        if not title.startswith(">"):
            title, body = ">", lines[first:end]
        header = title[1:].strip() or f"motif_{starts.index(first) + 1}"
        location, rows = Location(file, number, header.split()[0]), [_COUNTS.fullmatch(text) for _, text in body]
        if not any(rows):
            yield parse_motif("".join(text for _, text in body), molecule, header, location)
        elif len(rows) == 4 and all(rows):
            pairs = zip("ACGT", filter(None, rows), strict=True)
            counts = {row[1] or base: list(map(float, re.findall(_NUMBER, row[2]))) for base, row in pairs}
            yield parse_motif(counts, molecule, header, location)
        else:
            raise location.error(
                "a matrix needs four rows of counts, for A, C, G and T; correct it, or use MEME's format"
            )


def _meme(lines: list[Line], molecule: Molecule, file: str) -> Iterator[Motif]:
    background, header, location = [1.0] * len(ALPHABETS[molecule]), "", Location(file)
    texts = [" ".join(text.split()) for _, text in lines]
    for at, (number, _) in enumerate(lines):
        if texts[at].startswith("Background letter frequencies"):
            pairs = _run_of(texts, at + 1, rf"(?:[A-Z]\s+{_NUMBER}\s*)+")
            background = [float(share) for share in re.findall(_NUMBER, " ".join(pairs))] or background
        elif texts[at].startswith("MOTIF"):
            header = re.split(r"\s+width\s*=", texts[at][len("MOTIF") :])[0].strip()
            location = Location(file, number, header.partition(" ")[0])
        elif texts[at].startswith("letter-probability matrix"):
            facts = {name: float(value) for name, value in re.findall(rf"(\w+)\s*=\s*({_NUMBER})", texts[at])}
            rows = [list(map(float, row.split())) for row in _run_of(texts, at + 1, rf"{_NUMBER}(?:\s+{_NUMBER})*")]
            if not header or facts.get("w", len(rows)) != len(rows):
                raise Location(file, number).error(f"{quote(texts[at])} lacks its MOTIF line or some rows; correct it")
            sites = facts.get("nsites") or _USUAL_SITES
            counts = [[sites * share / (sum(row) or 1) for share in row] for row in rows]
            yield checked_matrix(counts, background, molecule, header, location)
            header = ""


def _run_of(texts: list[str], first: int, form: str) -> list[str]:
    """The lines from `first` on, for as long as they have a form."""
    end = first
    while end < len(texts) and re.fullmatch(form, texts[end]):
        end += 1
    return texts[first:end]
