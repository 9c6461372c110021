import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from indexer.core.alphabet import encode
from oasis.scoring.masking import dust, masked_positions, seg
from oasis.scoring.matrices import RESIDUES

# Lower case is what segmasker and dustmasker 2.12 mask.
MASKED_BY_NCBI = [
    ("protein", "MaartvavaaalavllifaassaTVAMAGRPTPTTSLDeeaaqaaaqSEIgggckegegeeecLARRTLTAHTDYIYTQQHHN"),
    ("protein", "SQDGIKKLLEAERTAQKIVNDARQDRVQklkkaveeaekeikefrekkdkeykeyeskyFGASTETATQLLQSaneeietirtetaanKEKVVDLLIKYA"),
    ("protein", "MSNFKKHVSTINPVGAVLDVGSADEVQwsdasdvvvvgwggagasaaIEAREQGAEVLVIDRFsgggasvlsggvvyagggTRYQKEAGFEDSPEAMTAY"),
    ("protein", "MSEAVGIVVALQANYLEVELDQAPEQGlsrllctrrtrlsHRGETVHVGDRVRVEAIDPVQARAVVSGVEPRCSWLTRPQvanvslvvvalavDQPAFDP"),
    ("protein", "RKSRPDRKLYEARGPPGTTRPSaaaaaarkrallaaNEEEDREIRKLERCLGLNKRKKKGDGSSVPLSFARDGLDYILGALGSGKNSGLYessseeeeve"),
    ("dna", "TACCTGaaaaaaaagtacaagataaaaaatataacaacaccaaaaaaatataactggattaataaaaaaatatcaaaaataGGGATGGATAATGCATGGC"),
    ("dna", "ATCAttttttctttttATATCAATGCAGTAAAATCAATCATCATTATGCCCAGCCAAAACTGTACAGTTTTTCTACTATCTGTAGGTGTTGAGAGACATC"),
    ("dna", "CATCATCATTACGTCGCACTGTGGCGGCTATCGCACTTTAACGTTTCGTGCTGCCCCCTCAGTCTATGCAATAGACCATAAACTGCaaaaaaaaGTCCGC"),
    ("dna", "GACTTAAATAGCTTCAGTTTGGTCTGATCTGCCGCTACATCTTCAttttttttGTATTTTTATGCGATTCATTGAAACTCGGCCCCATTTTCAAATCTAC"),
]


def positions(mask):
    return set(np.flatnonzero(mask).tolist())


def repetitive(generator, letters, length):
    """Stretches drawn from alphabets of all sizes."""
    text = ""
    while len(text) < length:
        text += "".join(generator.choices(generator.choices(letters, k=generator.choice([1, 2, 4, 40])), k=20))
    return text[:length]


def plain_seg(letters, begin, end):
    def counts(part):
        return Counter(letter for letter in part if letter in RESIDUES["protein"]).values()

    def entropy(window):
        total = sum(found := counts(letters[window : window + 12]))
        return sum(count / total * math.log2(total / count) for count in found) if total >= 10 else math.inf

    def chance(part):
        found = counts(letters[part.start : part.stop])
        repeats = [*found, *Counter(found).values(), 20 - len(found)]
        return Fraction(math.factorial(len(part)), math.prod(map(math.factorial, repeats)) * 20 ** len(part))

    masked = set()
    window = first_free = begin
    while window <= end - 12:
        if entropy(window) <= 2.2:
            low = high = window
            while low > first_free and entropy(low - 1) <= 2.5:
                low -= 1
            while high < end - 12 and entropy(high + 1) <= 2.5:
                high += 1
            lengths = range(high + 12 - low, 1, -1)[:50]
            part = min((range(at, at + n) for n in lengths for at in range(low, high + 13 - n)), key=chance)
            masked |= {*part, *plain_seg(letters, low, part.start)} if window + 12 <= part.start else {*part}
            window = max(window, min(high, part[-1]))
            first_free = window + 1
        window += 1
    return masked


def plain_dust(letters):
    triplets = [letters[start : start + 3] for start in range(len(letters) - 2)]
    masked, best = set(), Counter()
    for size in range(2, 63):
        for first in range(len(triplets) - size + 1):
            score = sum(math.comb(count, 2) for count in Counter(triplets[first : first + size]).values()) / (size - 1)
            best[first, size] = max(score, best[first, size - 1], best[first + 1, size - 1])
            if score > 2 and score == best[first, size]:
                masked.update(range(first, first + size + 2))
    return masked


@pytest.mark.parametrize(("molecule", "letters"), MASKED_BY_NCBI, ids=lambda value: value[:10])
def test_filters_mask_what_ncbis_do(molecule, letters):
    expected = [letter.islower() for letter in letters]
    assert masked_positions(letters.upper(), molecule, filter=True, lower_case=False).tolist() == expected


@pytest.mark.kernels
@pytest.mark.parametrize("length", [0, 1, 11, 12, 13, *range(40, 240, 10)])
def test_seg_equals_its_reference(length):
    letters = repetitive(random.Random(length), RESIDUES["protein"] + "XU*", length)
    assert positions(seg(encode(letters))) == plain_seg(letters, 0, length)


@pytest.mark.kernels
@pytest.mark.parametrize("length", [0, 1, 2, 3, 7, 63, 64, 65, *range(100, 200, 10)])
def test_dust_equals_its_reference(length):
    letters = repetitive(random.Random(length), "ACGTN", length)
    assert positions(dust(encode(letters))) == plain_dust(letters.replace("N", "A"))


def test_long_runs_are_masked_whole():
    assert seg(encode("Q" * 35_000)).all()
    assert dust(encode("CA" * 125_000)).all()


@pytest.mark.parametrize(
    ("filter", "lower_case", "expected"),
    [(False, False, []), (False, True, [0, 1]), (True, False, range(6, 16)), (True, True, [0, 1, *range(6, 16)])],
)
def test_filter_and_lower_case_add_up(filter, lower_case, expected):
    mask = masked_positions("gaCAGCTTTTTUUUUUGCA", "dna", filter=filter, lower_case=lower_case)
    assert positions(mask) == set(expected)
