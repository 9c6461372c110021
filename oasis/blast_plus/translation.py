"""From the values of BLAST's flags to the keywords of `Index.search_many`, with BLAST's defaults."""

from typing import Any, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import UsageError
from indexer.reading import Query
from oasis.blast_plus.flags import FLAGS
from oasis.queries.options import BLAST_FIELDS
from oasis.scoring.scheme import SHORT_QUERY

Keywords = dict[str, Any]


class Task(NamedTuple):
    """What a value of `-task` stands for."""

    program: str
    scoring: Keywords
    word_size: int
    """The word size with which BLAST mode finds, for a long query, what this task finds."""


def _dna_task(reward: int, penalty: int, gap_open: int, gap_extend: int, word_size: int) -> Task:
    scoring = {"reward": reward, "penalty": penalty, "gap_open": gap_open, "gap_extend": gap_extend}
    return Task("blastn", scoring, word_size)


_BLOSUM62 = {"matrix": "BLOSUM62"}
TASKS = {
    "blastp": Task("blastp", _BLOSUM62, word_size=3),
    "blastp-fast": Task("blastp", _BLOSUM62, word_size=3),
    "blastp-short": Task("blastp", {"matrix": "PAM30"}, word_size=2),
    "blastx": Task("blastx", _BLOSUM62, word_size=3),
    "blastx-fast": Task("blastx", _BLOSUM62, word_size=3),
    "tblastn": Task("tblastn", _BLOSUM62, word_size=3),
    "tblastn-fast": Task("tblastn", _BLOSUM62, word_size=3),
    "megablast": _dna_task(1, -2, 0, 0, word_size=28),
    "dc-megablast": _dna_task(2, -3, 5, 2, word_size=11),
    "blastn": _dna_task(2, -3, 5, 2, word_size=11),
    "blastn-short": _dna_task(1, -3, 5, 2, word_size=7),
}
"""The first task of a program is its default."""

_DEFAULTS: dict[str, Keywords] = {
    "blastp": {"correct_bias": True},
    "blastn": {"mask_low_complexity": True},
    "blastx": {"correct_bias": True, "mask_low_complexity": True, "translate": True},
    "tblastn": {"correct_bias": True, "mask_low_complexity": True},
}
_COMMON_DEFAULTS = {"evalue": 10.0, "threads": 1, "all_copies": True}
_MEANINGS = {
    "comp_based_stats": dict.fromkeys("0Ff", False) | dict.fromkeys("123DdTt", True),
    "seg": {"yes": True, "no": False, "12 2.2 2.5": True},
    "dust": {"yes": True, "no": False, "20 64 1": True},
}
"""The values that these flags may have, and whether each turns its keyword on."""
_MASKS = ("mask_low_complexity", "mask_lower_case")
_LONGEST_PROTEIN_WORD = 4
_GREATEST_EVALUE_FOR_FAST_MODE = 1e-5
"""Up to this cutoff fast mode finds as much as BLAST mode, in half the time. It misses more of the weaker hits."""


class Translation(NamedTuple):
    """The two searches that one command line becomes."""

    query_molecule: Molecule
    exact: Keywords
    """The options of the search for short queries."""
    heuristic: Keywords
    """The options of the search for the other queries."""
    score_scale: int
    """The searches' scores are so many times BLAST's."""

    def suits_exact_search(self, query: Query) -> bool:
        """Whether a query is short. One that is softly masked is not, as only a search by seeds can honour that."""
        limit = 3 * SHORT_QUERY["protein"] if self.exact.get("translate") else SHORT_QUERY[self.query_molecule]
        if len(query.sequence) >= limit or self.heuristic.get("sum_stats"):
            return False
        filter, lower_case = (bool(self.heuristic.get(name) and not self.exact.get(name)) for name in _MASKS)
        if not (filter or lower_case):
            return True
        from oasis.scoring.masking import masked_positions

        masked = masked_positions(query.sequence, self.query_molecule, filter=filter, lower_case=lower_case)
        return not (masked.any() or (filter and self.exact.get("translate")))


def translate(program: str, given: dict[str, Any]) -> Translation:
    """The searches for the flags that a program was given, by their names without the dash."""
    task = _task(program, given.get("task"))
    keywords = _COMMON_DEFAULTS | _DEFAULTS[program] | task.scoring | _keywords(given)
    if keywords.get("ungapped"):  # As in BLAST, gap costs then do not count.
        keywords |= {"gap_open": None, "gap_extend": None}
    score_scale = _spell_out_linear_gaps(keywords) if program == "blastn" else 1
    seeding = {name: keywords.pop(name) for name in BLAST_FIELDS if name in keywords}
    is_soft = seeding.pop("soft_masking", program == "blastn")
    if not seeding.get("sum_stats"):
        seeding.pop("sum_stats", None)
    elif program != "blastn":
        raise UsageError("-sum_stats true cannot be honoured: each alignment has an E-value of its own; leave it out")
    if is_soft != (program == "blastn") and any(map(keywords.get, _MASKS)):
        seeding["soft_masking"] = is_soft
    return Translation(
        "dna" if program in ("blastn", "blastx") else "protein",
        keywords | dict.fromkeys(_MASKS, False) if is_soft else keywords,
        keywords | _heuristic(task, keywords, seeding),
        score_scale,
    )


def _task(program: str, name: str | None) -> Task:
    own = [task_name for task_name, task in TASKS.items() if task.program == program]
    if name not in (None, *own):
        raise UsageError(f"-task is {name!r}: give {', '.join(own[:-1])} or {own[-1]}")
    return TASKS[name or own[0]]


def _keywords(given: dict[str, Any]) -> Keywords:
    """The keywords of the flags that have one."""
    keywords, sources = {}, dict[str, str]()
    for name, value in given.items():
        if keyword := FLAGS[name].keyword:
            if (other := sources.setdefault(keyword, name)) != name:
                raise UsageError(f"-{other} and -{name} exclude each other: give one")
            keywords[keyword] = _value(name, value)
    return keywords


def _value(name: str, value: Any) -> Any:
    if name.endswith("list"):  # It is read here, as two searches need it and a pipe can be read only once.
        from oasis.queries.subsets import read_id_list

        return read_id_list(value)
    if meanings := _MEANINGS.get(name):
        if value not in meanings:
            raise UsageError(f"-{name} {value!r} cannot be honoured: give one of {', '.join(map(repr, meanings))}")
        return meanings[value]
    return int(value) if name == "threshold" and value.is_integer() else value


def _spell_out_linear_gaps(keywords: Keywords) -> int:
    """Replace megablast's gap costs of 0 and 0 by what they mean: a position costs half a match and a mismatch.

    Scores are whole numbers here, so they are all doubled if the reward is odd. Returns that factor, or else 1.
    """
    if (keywords["gap_open"], keywords["gap_extend"]) != (0, 0):
        return 1
    scale = 1 + keywords["reward"] % 2
    reward, penalty = scale * keywords["reward"], scale * keywords["penalty"]
    keywords |= {"reward": reward, "penalty": penalty, "gap_extend": reward // 2 - penalty}
    return scale


def _heuristic(task: Task, keywords: Keywords, seeding: Keywords) -> Keywords:
    """The fastest search of long queries that finds what BLAST would. `seeding` has the user's settings for it."""
    if task.program != "blastn" and seeding.get("word_size", 0) > _LONGEST_PROTEIN_WORD:
        # BLAST then uses a reduced alphabet, with a threshold of its own. The usual words find more.
        seeding = {name: value for name, value in seeding.items() if name not in ("word_size", "threshold")}
    if not seeding and keywords.get("matrix") == "BLOSUM62" and keywords["evalue"] <= _GREATEST_EVALUE_FOR_FAST_MODE:
        return {"mode": "fast", "sensitivity": "high"}
    return {"mode": "blast", "word_size": task.word_size} | seeding
