"""`amplify`: every two sites of primers that face each other, as docs/patterns.md says."""

import itertools
from typing import NamedTuple

from tests.differential.oracle.match import Rules, sites_in
from tests.differential.oracle.targets import Row, location, on_strand, targets_of


class Binding(NamedTuple):
    role: str
    strand: str
    start: int
    end: int
    differences: int


def bindings_of(oligo, role, letters, options):
    """On a circle each is given for two turns, so that a product can cross the origin."""
    intact = 0 if role == "probe" else options.get("intact_end", 0)
    positions, edits = frozenset(range(len(oligo) - intact, len(oligo))), options.get("edits", 0)
    rules = Rules("dna", edits or options.get("mismatches", 0), edits, positions, "target_codes" in options)
    return [
        Binding(role, strand, site.start + turn, site.end + turn, site.differences)
        for strand in "+-"
        for site in sites_in(oligo, letters, strand, rules, options.get("circular"))
        for turn in ((0, len(letters)) if options.get("circular") else (0,))
    ]


def rows_of(case, oligos):
    options, rows = case.options, []
    forward, reverse = (primer[-options.get("anneal", 0) :] for primer in oligos[:2])
    probes = oligos[2:]
    for target in targets_of(case):
        letters = target.letters
        primers = bindings_of(forward, "forward", letters, options)
        primers += bindings_of(reverse, "reverse", letters, options) if reverse != forward else []
        bound = [binding for probe in probes for binding in bindings_of(probe, "probe", letters, options)]
        lefts = [one for one in primers if one.strand == "+" and one.start < len(letters)]
        for left, right in itertools.product(lefts, [one for one in primers if one.strand == "-"]):
            start, end = left.start, right.end
            fits = options.get("min_product", 1) <= end - start <= min(options.get("max_product", 4000), len(letters))
            # A product reads from its forward primer, if it has just one.
            first, second = (right, left) if (left.role, right.role) == ("reverse", "forward") else (left, right)
            if not (fits and start < right.start and left.end < end and first.strand in case.strands):
                continue
            inside = [one.differences for one in bound if start <= one.start and one.end <= end]
            exact = location(case, target, first.strand, start, end) | {
                "primers": f"{first.role}/{second.role}",
                "forward_differences": first.differences,
                "reverse_differences": second.differences,
                "probe_binds": bool(inside) if probes else None,
                "probe_differences": min(inside, default=None),
            }
            product = on_strand((letters * 2)[start:end], first.strand)
            exact["product" if "edits" in options else "aligned_target"] = product
            rows.append(Row(first.differences + second.differences, target.number, exact, {}))
    return rows
