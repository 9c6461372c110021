"""From the values of BLAST's flags to the keywords of `Index.search_many`, with BLAST's defaults."""

from typing import Any, NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import UsageError
from indexer.reading import Query
from indexer.reading.text import read_lines
from oasis.blast_plus.flags import FLAGS
from oasis.queries.options import BLAST_FIELDS
from oasis.scoring.scheme import SHORT_QUERY

Keywords = dict[str, Any]


class Task(NamedTuple):
    """What a value of `-task` stands for."""

    program: str
    scoring: Keywords
    heuristic: Keywords
    """The fastest search of a long query that finds what this task of BLAST's finds."""


def _dna_task(reward: int, penalty: int, gap_open: int, gap_extend: int, word_size: int) -> Task:
    scoring = {"reward": reward, "penalty": penalty, "gap_open": gap_open, "gap_extend": gap_extend}
    return Task("blastn", scoring, {"mode": "blast", "word_size": word_size})


_BLOSUM62 = {"matrix": "BLOSUM62"}
# Fast mode, even at its highest sensitivity, misses about one in a hundred of blastp's hits, and more of the weakest.
_SENSITIVE, _FAST = {"mode": "blast", "word_size": 3}, {"mode": "fast", "sensitivity": "high"}
TASKS = {
    "blastp": Task("blastp", _BLOSUM62, _SENSITIVE),
    "blastp-fast": Task("blastp", _BLOSUM62, _FAST),
    "blastp-short": Task("blastp", {"matrix": "PAM30"}, {"mode": "blast", "word_size": 2}),
    "blastx": Task("blastx", _BLOSUM62, _SENSITIVE),
    "blastx-fast": Task("blastx", _BLOSUM62, _FAST),
    "tblastn": Task("tblastn", _BLOSUM62, _SENSITIVE),
    "tblastn-fast": Task("tblastn", _BLOSUM62, _FAST),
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
        keywords | _heuristic(task, seeding),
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
        return [words[0] for line in read_lines(value) if (words := line.split()) and not line.startswith("#")]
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


def _heuristic(task: Task, seeding: Keywords) -> Keywords:
    """The task's search of long queries; or BLAST mode, if the user has said how to seed and extend."""
    if task.program != "blastn" and seeding.get("word_size", 0) > _LONGEST_PROTEIN_WORD:
        # With such words BLAST is its fast task, whose threshold and window belong to a reduced alphabet.
        seeding = {name: value for name, value in seeding.items() if name not in ("word_size", "threshold")}
        task = task._replace(heuristic=_FAST)
    return task.heuristic | {"mode": "blast", "sensitivity": None} | seeding if seeding else task.heuristic
