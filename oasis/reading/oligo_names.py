"""Pairing single oligos by their names, such as `N1-F`, `GAPDH_rev` and `nCoV-2019_7_LEFT_alt0`."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from indexer.reading.messages import Location, quote
from oasis.reading.kept_columns import Cells
from oasis.reading.query_types import PrimerSet

ROLES = {
    "forward": "forward|fwd|fw|for|f|left|sense",
    "reverse": "reverse|rev|rv|r|right|antisense",
    "probe": "probe|prb|pb|p|internal",
}
"""The words for each kind of oligo, in the order of a `PrimerSet`."""
MOST_COMBINATIONS = 1000

_ROLE = "|".join(f"(?P<{role}>{words})" for role, words in ROLES.items())
_GAP = "[-_. ]"
_LABEL = rf"(?P<label>(?i:(?:{_ROLE})(?:{_GAP}?primer)?(?:{_GAP}?(?P<number>\d+))?(?:{_GAP}?alt\w*)?))"
_NAME_FORMS = [
    re.compile(rf"(?P<assay>.*?[^-_. ]){_GAP}+{_LABEL}"),  # N1-F
    re.compile(rf"(?P<assay>.*[a-z\d])(?=[A-Z]){_LABEL}"),  # ActbF
    re.compile(rf"{_LABEL}{_GAP}+(?P<assay>.+)"),  # F_actb
    re.compile(rf"(?P<assay>){_LABEL}"),  # forward
    re.compile(rf"(?P<assay>.+)(?=[FRP]\d*$){_LABEL}"),  # GAPDHF
]
_CURE = "end the names of each assay's oligos in _F and _R, or _LEFT and _RIGHT, and perhaps _probe"


class Oligo(NamedTuple):
    """A checked oligo with its name, as an order sheet lists it."""

    name: str
    letters: str
    location: Location
    kept: Cells


class _Member(NamedTuple):
    """An oligo of an assay, with what its name says."""

    oligo: Oligo
    assay: str
    role: str
    label: str
    """The part of the name that is not the assay's, such as LEFT_alt1."""
    pair_number: str | None
    """The 2 of F2. In ARTIC's LEFT_2 the number tells alternatives apart instead, and this is None."""


def names_role(name: str) -> bool:
    """Whether a name says that its oligo is a forward primer, a reverse primer or a probe."""
    return any(form.fullmatch(name) for form in _NAME_FORMS)


def paired(oligos: Iterable[Oligo]) -> Iterator[PrimerSet]:
    """The primer sets of some oligos, in the order in which their assays first appear.

    Raises InputError for an oligo whose name gives it no role or no partner.
    """
    assays: dict[str, dict[str, _Member]] = {}
    for member in map(_member, oligos):
        earlier = assays.setdefault(member.assay.casefold(), {}).setdefault(member.label.casefold(), member).oligo
        if earlier.letters != member.oligo.letters:
            problem = f"{quote(earlier.name)} had another sequence on line {earlier.location.line}"
            raise member.oligo.location.error(f"{problem}; give an alternative a name that ends in _alt1")
    for members in assays.values():
        yield from _primer_sets(list(members.values()))


def _member(oligo: Oligo) -> _Member:
    if not (found := next(filter(None, (form.fullmatch(oligo.name) for form in _NAME_FORMS)), None)):
        raise oligo.location.error(f"the name {quote(oligo.name)} does not say which primer this is; {_CURE}")
    role = next(role for role in ROLES if found[role])
    is_artic = found[role].casefold() in ("left", "right")
    return _Member(oligo, found["assay"] or "query", role, found["label"], None if is_artic else found["number"])


def _primer_sets(members: list[_Member]) -> Iterator[PrimerSet]:
    """The sets of one assay: each forward primer with each reverse one and each probe, unless numbers pair them."""
    forwards, reverses, probes = ([member for member in members if member.role == role] for role in ROLES)
    first = members[0]
    if not (forwards and reverses):
        lacking = "reverse" if forwards else "forward"
        problem = f"{quote(first.oligo.name)} has no partner, as no {lacking} primer is named for {quote(first.assay)}"
        raise first.oligo.location.error(f"{problem}; {_CURE}")
    choices = [forwards, reverses, probes] if probes else [forwards, reverses]
    if math.prod(map(len, choices)) > MOST_COMBINATIONS and not _is_numbered(forwards, reverses):
        problem = f"the oligos of {quote(first.assay)} make more than the limit of {MOST_COMBINATIONS:,} combinations"
        raise first.oligo.location.error(f"{problem}; give each pair a name of its own")
    groups = _by_number(forwards, reverses, probes) if _is_numbered(forwards, reverses) else [choices]
    combinations = [combination for group in groups for combination in itertools.product(*group)]
    for combination in combinations:
        name = first.assay
        if len(combinations) > 1:
            name += ":" + "/".join(member.label for member in combination)
        forward, reverse, *probe = oligos = [member.oligo for member in combination]
        yield PrimerSet(
            name, name, forward.letters, reverse.letters, probe[0].letters if probe else None, _kept(oligos)
        )


def _kept(oligos: list[Oligo]) -> Cells:
    """The cells of a set's rows. Where those of a column differ, they are joined by semicolons."""
    columns = {heading: [oligo.kept[heading] for oligo in oligos] for heading in oligos[0].kept}
    return {heading: cells[0] if len(set(cells)) == 1 else ";".join(cells) for heading, cells in columns.items()}


def _is_numbered(forwards: list[_Member], reverses: list[_Member]) -> bool:
    """Whether the primers are several numbered pairs, as F1, R1, F2 and R2 are."""
    numbers = {member.pair_number for member in forwards}
    return len(numbers) > 1 and numbers == {member.pair_number for member in reverses}


def _by_number(forwards: list[_Member], reverses: list[_Member], probes: list[_Member]) -> list[list[list[_Member]]]:
    """For each number, its primers and its probes. A probe that has no pair's number goes with every pair."""
    numbers = dict.fromkeys(member.pair_number for member in forwards)
    shared = [probe for probe in probes if probe.pair_number not in numbers]
    groups = []
    for number in numbers:
        own = [[member for member in role if member.pair_number == number] for role in (forwards, reverses, probes)]
        own[-1] += shared
        groups.append([role for role in own if role])
    return groups
