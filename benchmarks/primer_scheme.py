"""An ARTIC primer scheme, read without the product's help so that it can judge the product."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class PrimerScheme(NamedTuple):
    """The primers of a scheme by name: their sequences from its .tsv file, and their rows of its .bed file."""

    sequences: dict[str, str]
    places: dict[str, list[str]]

    @classmethod
    def read(cls, table: Path, bed: Path) -> "PrimerScheme":
        rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t")
        places = map(str.split, bed.read_text().strip().splitlines())
        return cls({row["name"]: row["seq"] for row in rows}, {row[3]: row for row in places})

    def amplicons(self) -> Iterator[tuple[str, str, str]]:
        """The name, start and end of what each left primer gives with each right one of its amplicon."""
        lefts, rights = ([row for name, row in self.places.items() if side in name] for side in ("_LEFT", "_RIGHT"))
        for left, right in itertools.product(lefts, rights):
            if (name := left[3].partition("_LEFT")[0]) == right[3].partition("_RIGHT")[0]:
                yield name, left[1], right[2]
