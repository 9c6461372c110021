import pickle

import pytest

from indexer.core.errors import UsageError
from oasis.scoring.scheme import NO_GAPS, Schemes, ScoringOptions


@pytest.mark.parametrize(
    ("molecule", "options", "length", "expected"),
    [
        ("protein", {}, 29, ("PAM30", 9, 1)),
        ("protein", {}, 30, ("BLOSUM62", 11, 1)),
        ("protein", {"matrix": "blosum45"}, 9, ("BLOSUM45", 14, 2)),
        ("protein", {"matrix": "PAM70", "gap_extend": 2}, 300, ("PAM70", 10, 2)),
        ("protein", {"gap_open": 0}, 9, ("PAM30", 0, 1)),
        ("protein", {"ungapped": True}, 30, ("BLOSUM62", NO_GAPS, 1)),
        ("dna", {}, 49, ("+1/-3", 5, 2)),
        ("dna", {}, 50, ("+2/-3", 5, 2)),
        ("dna", {"reward": 5, "penalty": -4}, 20, ("+5/-4", 5, 2)),
        ("dna", {"penalty": -5}, 50, ("+2/-5", 5, 2)),
    ],
)
def test_defaults(molecule, options, length, expected):
    scheme = Schemes(ScoringOptions(**options), molecule).for_length(length)
    assert (scheme.matrix.name, scheme.gap_open, scheme.gap_extend) == expected
    assert scheme.gapped == ("ungapped" not in options)
    assert scheme.molecule == molecule


@pytest.mark.parametrize(
    ("molecule", "options", "message"),
    [
        ("protein", {"gap_open": -1}, "--gap-open must be"),
        ("protein", {"gap_open": 1001}, "--gap-open must be"),
        ("protein", {"gap_open": 1.5}, "--gap-open must be"),
        ("protein", {"gap_extend": 0}, "--gap-extend must be"),
        ("protein", {"reward": 1}, "--reward is for DNA"),
        ("protein", {"ungapped": True, "gap_open": 0}, "--gap-open has no meaning"),
        ("dna", {"reward": 0}, "--reward must be"),
        ("dna", {"penalty": 3}, "--penalty must be a whole number from -1000 to -1, not 3"),
        ("dna", {"penalty": -3, "matrix": "file"}, "--penalty and --matrix"),
    ],
)
def test_bad_options_name_the_flag(molecule, options, message):
    with pytest.raises(UsageError, match=message):
        Schemes(ScoringOptions(**options), molecule)


def test_schemes_are_values():
    schemes = Schemes(ScoringOptions(), "protein")
    scheme = schemes.for_length(9)
    copy = pickle.loads(pickle.dumps(scheme))
    assert scheme is schemes.for_length(10)
    assert {scheme: "found"}[copy] == "found"
    assert scheme != Schemes(ScoringOptions("PAM70", 9, 1), "protein").for_length(9)
    assert scheme != Schemes(ScoringOptions(gap_open=10), "protein").for_length(9)
    with pytest.raises(AttributeError):
        scheme.gap_open = 1
