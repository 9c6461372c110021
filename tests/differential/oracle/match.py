"""`match`: whole queries within some differences, as docs/commands.md, patterns.md and how-it-works.md say."""

import functools
import itertools
import math
import re
from typing import NamedTuple

from tests.differential.oracle.targets import BASES, RESIDUE_CODES, Row, location, on_strand, targets_of

CUTS = {
    "trypsin": r"(?<=[KR])(?!P)",
    "lys-c/p": r"(?<=K)",
    "glu-c/d": r"(?<=[DE])(?!P)",
    "chymotrypsin": r"(?<=[FLWY])(?!P)",
    "asp-n": r"(?=D)",
}


class Site(NamedTuple):
    differences: int
    gaps: int
    start: int
    end: int
    query_line: str
    target_line: str


class Rules(NamedTuple):
    """What an alignment must obey. `intact` holds positions of the query, from 0."""

    molecule: str
    differences: float
    gaps: int = 0
    intact: frozenset = frozenset()
    target_codes: bool = False
    equate_il: bool = False


@functools.cache
def is_match(letter, other, molecule, target_codes, equate_il):
    """Whether a letter of the query matches one of the target."""
    if molecule == "dna":
        shared = BASES[letter] & BASES[other] if target_codes else other == letter or other in BASES[letter]
        return other != "N" and bool(shared)

    def meaning(residue):
        residues = RESIDUE_CODES.get(residue, {residue}) if target_codes else {residue}
        return residues | set("IL") if equate_il and residues & set("IL") else residues

    return bool(meaning(letter) & meaning(other))


def costs_of(query, text, rules):
    """For each letter of the query, the cost of a difference there, and that of a pair with each letter of a text."""
    for position, letter in enumerate(query):
        cost = math.inf if position in rules.intact else 1
        kinds = rules.molecule, rules.target_codes, rules.equate_il
        yield cost, {other: 0 if is_match(letter, other, *kinds) else cost for other in set(text)}


def sites_without_gaps(query, text, rules, starts):
    costs = [pairs for _, pairs in costs_of(query, text, rules)]
    for start in starts:
        if len(part := text[start : start + len(query)]) == len(query):
            differences = sum(pairs[other] for pairs, other in zip(costs, part, strict=True))
            if differences <= rules.differences:
                yield Site(differences, 0, start, start + len(query), query, part)


def best_at_each_end(query, text, rules, starts):
    """For each end in the text, the alignment with the fewest edits that begins at one of `starts`, if it is allowed.

    Read from its end, it prefers a pair to a query letter alone, and that to a target letter alone.
    """
    layers = rules.gaps + 1 if rules.gaps < rules.differences else 1  # For at most 0, 1, … gaps, or for any number.
    cells = [{start: Site(0, 0, start, start, "", "") for start in starts}] * layers

    def extended(site, cost, letter, other):
        if site and site.differences + cost <= rules.differences:
            gaps, end = site.gaps + ("-" in letter + other), site.end + (other != "-")
            lines = site.query_line + letter, site.target_line + other
            yield Site(site.differences + cost, gaps, site.start, end, *lines)

    # Target letters before the query's first count for that letter.
    first_cost, cells = math.inf if 0 in rules.intact else 1, [dict(layer) for layer in cells]
    for layer, end in itertools.product(range(layers > 1, layers), range(1, len(text) + 1)):
        for site in extended(cells[layer - (layers > 1)].get(end - 1), first_cost, "-", text[end - 1]):
            cells[layer].setdefault(end, site)

    for letter, (cost, pairs) in zip(query, costs_of(query, text, rules), strict=True):
        above, cells = cells, [{} for _ in range(layers)]
        for layer in range(layers):
            before_gap = layer - (layers > 1)
            for end in range(len(text) + 1):
                ways = [*extended(above[layer].get(end - 1), pairs[text[end - 1]], letter, text[end - 1])]
                if before_gap >= 0:
                    ways += extended(above[before_gap].get(end), cost, letter, "-")
                    ways += extended(cells[before_gap].get(end - 1), cost, "-", text[end - 1])
                if ways:
                    cells[layer][end] = min(ways, key=lambda site: site.differences)
    return cells[-1]


def without_variants(at_ends):
    """An alignment is a shifted variant if an end beside its own needs fewer edits. Each start has one site."""
    sites = {}
    for site in sorted(at_ends.values(), key=lambda site: (site.differences, site.gaps, site.end)):
        if all(at_ends.get(site.end + side, site).differences >= site.differences for side in (-1, 1)):
            sites.setdefault(site.start, site)
    return sites.values()


def sites_on_line(query, text, rules, enzyme=None, cleaved_ends=2, pams=(), pam_side=3):
    everywhere = range(len(text) + 1)
    choices = [(everywhere, everywhere)]
    if enzyme:
        # A stop ends a protein, and the first methionine may have been taken off.
        ends = {cut.start() for cut in re.finditer(rf"^|$|(?<=\*)|(?=\*)|{CUTS[enzyme]}", text)}
        starts = ends | {1} if text.startswith("M") else ends
        choices = [(starts, ends)] if cleaved_ends == 2 else [(starts, everywhere), (everywhere, ends)]
    if pams:
        width, kinds = len(pams[0]), (rules.molecule, rules.target_codes, False)
        with_a_pam = {
            start
            for start, pam in itertools.product(range(len(text) - width + 1), pams)
            if all(is_match(letter, other, *kinds) for letter, other in zip(pam, text[start:], strict=False))
        }
        choices = [(with_a_pam, everywhere) if pam_side == 5 else (everywhere, {start + width for start in with_a_pam})]
    if not rules.gaps:
        found = (
            site
            for starts, ends in choices
            for site in sites_without_gaps(query, text, rules, starts)
            if site.end in ends
        )
        return set(found)
    at_ends = {}
    for starts, ends in choices:
        at_ends |= {end: site for end, site in best_at_each_end(query, text, rules, starts).items() if end in ends}
    return without_variants(at_ends)


def sites_in(query, letters, strand, rules, circular, **borders):
    """Their ranges are on the forward strand. On a circle one may end past the last letter, but not overlap itself."""
    rules = rules._replace(differences=min(rules.differences, len(query) - 1))  # One letter must match.
    margin = 4 * (len(query) + rules.differences) if circular else 0
    text = "".join(letters[position % len(letters)] for position in range(-margin, len(letters) + margin))
    for site in sites_on_line(query, on_strand(text, strand), rules, **borders):
        start, end = (site.start, site.end) if strand == "+" else (len(text) - site.end, len(text) - site.start)
        if 0 <= start - margin < len(letters) and end - start <= len(letters):
            yield site._replace(start=start - margin, end=end - margin)


def intact_positions(ranges, length):
    """From text such as "1-3,-5-", which counts from 1, or from −1 at the end."""
    for part in filter(None, ranges.split(",")):
        first, dash, last = re.fullmatch(r"(-?\d+)(-?)(-?\d+)?", part).groups()
        first, last = int(first), int(last or (-1 if dash else first))
        yield from range(first - 1 if first > 0 else length + first, last if last > 0 else length + last + 1)


def pams_of(options):
    pam = options.get("pam", [])
    return pam.split(",") if isinstance(pam, str) else pam


def with_pam(guide, options):
    """The query that is aligned, with the codes that cover all PAMs, and its intact positions."""
    covered = [set().union(*map(BASES.get, column)) for column in zip(*pams_of(options), strict=True)]
    pam = "".join(code for bases in covered for code in BASES if BASES[code] == bases)
    intact = set(intact_positions(options.get("intact", ""), len(guide)))
    if options.get("pam_side") == 5:
        return pam + guide, frozenset(range(len(pam))) | {len(pam) + position for position in intact}
    return guide + pam, frozenset(range(len(guide), len(guide) + len(pam))) | intact


def rows_of(case, guide):
    options, rows = case.options, []
    query, intact = with_pam(guide, options)
    limit = options.get("edits", options.get("mismatches", math.inf if options.get("best") else 0))
    gaps = min(options.get("edits", 0), options.get("max_gaps", math.inf))
    rules = Rules(case.molecule, limit, gaps, intact, "target_codes" in options, "equate_il" in options)
    borders = {name: options[name] for name in ("enzyme", "cleaved_ends", "pam_side") if name in options}
    borders["pams"] = pams_of(options)
    for target in targets_of(case):
        for strand in case.query_strands:
            for site in sites_in(query, target.letters, strand, rules, options.get("circular"), **borders):
                exact = location(case, target, strand, site.start, site.end)
                exact |= {"differences": site.differences, "score": len(query) - site.differences}
                exact |= {"aligned_query": site.query_line, "aligned_target": site.target_line}
                pairs = zip(site.query_line, site.target_line, strict=True)
                not_literal = sum(letter != other for letter, other in pairs) - site.differences
                rows.append(Row(site.differences, target.number, exact, {}, not_literal if rules.equate_il else 0))
    if options.get("best"):
        nearest = min((row.rank for row in rows), default=None)
        return [row for row in rows if row.rank == nearest]
    return rows
