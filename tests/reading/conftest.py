import itertools
from pathlib import Path

import numpy as np
import pytest

from indexer.core import alphabet
from indexer.reading.database import read_database
from oasis.reading.queries import read_queries

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a new file and returns its path."""
    numbers = itertools.count(1)

    def write(content, name=None):
        path = tmp_path / (name or f"input{next(numbers)}")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def database(write):
    """Reads contents as database files, checks the layout of each batch and returns (header, letters) pairs."""

    def database(*contents, molecule="protein", **options):
        records = []
        for batch in read_database([write(content) for content in contents], molecule, **options):
            ends = np.cumsum(batch.lengths + 1) - 1
            assert np.array_equal(np.flatnonzero(batch.symbols == alphabet.SEPARATOR), ends)
            assert len(batch.symbols) == ends[-1] + 1
            assert len(batch.lines) == len(batch.headers)
            assert batch.lengths.all()
            for header, end, length in zip(batch.headers, ends, batch.lengths, strict=True):
                records.append((header.decode(), alphabet.decode(batch.symbols[end - length : end])))
        return records

    return database


@pytest.fixture
def queries(write):
    """Reads contents as query files."""

    def queries(*contents, molecule="protein", **options):
        return list(read_queries([write(content) for content in contents], molecule, **options))

    return queries


@pytest.fixture(params=["database", "queries"])
def fasta(request):
    """Either reader, with letters in upper case: FASTA must mean the same to both."""
    read = request.getfixturevalue(request.param)
    return lambda *contents, **options: [(header, letters.upper()) for header, letters in read(*contents, **options)]
