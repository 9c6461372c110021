"""An option that another leaves without effect is named in a warning."""

import random

import pytest

import oasis
from tests.engines.cases import build


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ungapped": True, "xdrop_gap": 9}, "--xdrop-gap has no effect with --ungapped"),
        ({"soft_masking": True}, "--soft-masking has no effect without --seg"),
    ],
)
def test_it_is_warned_of(options, message, tmp_path):
    index = oasis.open_index(build(random.Random(0), tmp_path, ["ACGTTGCA"], "dna"))
    with pytest.warns(oasis.OasisWarning, match=message):
        index.search("ACGTTGCA", mode="blast", **options)
