"""Weight matrices in the formats of the MEME suite: its text, and the XML of MEME, STREME and DREME."""

import dataclasses
import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from indexer.core.alphabet import Molecule
from indexer.reading.messages import Location, quote
from indexer.reading.text import Line
from oasis.reading.matrix_rows import numbers_in
from oasis.reading.query_types import WeightMatrix
from oasis.reading.weight_matrices import (
    NUMBER,
    USUAL_SITES,
    as_counts,
    checked_matrix,
    in_alphabet_order,
    letter_frequencies,
)

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def is_meme_text(lines: list[Line]) -> bool:
    """Whether a file is in MEME's text format, the minimal one or the full report."""
    return any(re.match(r"\s*(MEME\s+version|letter-probability)", text) for _, text in lines)


def read_meme_text(lines: list[Line], molecule: Molecule, file: str) -> Iterator[WeightMatrix]:
    """The matrices of a file, each with the strands and the background that were stated last before it."""
    background, plus_only, header, location = None, False, "", Location(file)
    texts = [" ".join(text.split()) for _, text in lines]
    for at, ((number, _), text) in enumerate(zip(lines, texts, strict=True)):
        if text.lower().startswith("strands:"):
            plus_only = "+" in text and "-" not in text
        elif text.lower().startswith("background letter frequencies"):
            pairs = letter_frequencies(" ".join(_run_of(texts, at + 1, letter_frequencies)))
            background = in_alphabet_order(pairs, molecule, Location(file, number))
        elif text.startswith("MOTIF"):
            header = re.split(r"\s+width\s*=", text.removeprefix("MOTIF"))[0].strip()
            location = Location(file, number, header.partition(" ")[0])
        elif text.startswith("letter-probability matrix"):
            facts = {name: float(value) for name, value in re.findall(rf"(\w+)\s*=\s*({NUMBER})", text)}
            rows = list(map(numbers_in, _run_of(texts, at + 1, numbers_in)))
            if not header or facts.get("w", len(rows)) != len(rows):
                raise Location(file, number).error(f"{quote(text)} lacks its MOTIF line or some rows; correct it")
            counts = as_counts(rows, facts.get("nsites") or USUAL_SITES)
            matrix = checked_matrix(counts, background, molecule, header, location)
            yield dataclasses.replace(matrix, plus_strand_only=plus_only)
            header = ""


def _run_of(texts: list[str], first: int, fits: Callable[[str], object]) -> list[str]:
    """The lines from `first` on, for as long as they fit."""
    end = first
    while end < len(texts) and fits(texts[end]):
        end += 1
    return texts[first:end]


def read_meme_xml(lines: list[Line], molecule: Molecule, file: str) -> Iterator[WeightMatrix]:
    """The matrices of meme.xml, streme.xml or dreme.xml, named as in the text that the same run wrote."""
    root, location = _parsed(lines, file), Location(file)
    stated = root.find("model/background_frequencies/alphabet_array")
    stated = root.find("model/background") if stated is None else stated
    background = None if stated is None else _numbers(stated, molecule, location)
    plus_only = (root.findtext("model/strands") or "").strip() in ("forward", "given")
    for count, motif in enumerate(root.iterfind("motifs/motif"), 1):
        name = motif.get("name") or motif.get("seq") or motif.get("id") or f"motif_{count}"
        location = Location(file, id=name)
        positions = motif.findall("probabilities/alphabet_matrix/alphabet_array") or motif.findall("pos")
        sites = numbers_in(motif.get("sites") or motif.get("nsites") or "") or [0]
        counts = as_counts([_numbers(position, molecule, location) for position in positions], sites[0] or USUAL_SITES)
        matrix = checked_matrix(counts, background, molecule, f"{name} {motif.get('alt', '')}", location)
        yield dataclasses.replace(matrix, plus_strand_only=plus_only)


def _parsed(lines: list[Line], file: str) -> "Element":
    from xml.etree import ElementTree

    text = "\n".join(text for _, text in lines).strip()
    if "<!ENTITY" in text:  # MEME writes none, and they can make a small file expand without bound.
        raise Location(file).error("this XML defines entities, which MEME's does not; give MEME's own output")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        location = Location(file, lines[min(error.position[0], len(lines)) - 1][0])
        raise location.error("the XML is damaged or cut off; download it again") from error
    if root.tag.upper() not in ("MEME", "STREME", "DREME"):
        raise Location(file).error(f"this is XML of the kind {quote(root.tag)}; give that of MEME, STREME or DREME")
    return root


def _numbers(element: "Element", molecule: Molecule, location: Location) -> list[float]:
    """An element's number for each letter, whether they are its children, as in MEME, or its attributes."""
    texts = [(value.get("letter_id", "").removeprefix("letter_"), value.text or "") for value in element]
    texts = texts or [(name, value) for name, value in element.items() if len(name) == 1 and name.isupper()]
    pairs = ((letter, number) for letter, text in texts for number in numbers_in(text))
    return in_alphabet_order(pairs, molecule, location)
