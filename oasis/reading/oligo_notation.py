"""Oligonucleotides as suppliers and papers write them.

oligo = ["5'"] {label "-"} {base | "/" modification "/" | "[" label or bases "]" | "*" | "+"} {"-" label} ["3'"]
base  = [sugar] letter
"""

import re

from indexer.core.alphabet import BASES
from oasis.reading.notation import BRACKETS, Ambiguous, Unreadable, is_aligned, label_name, split_groups

_LABELS = frozenset(
    "fam hex vic joe tet ned rox cy tamra tam tmr bhq bbq mgb mgbnfq nfq zen tao ibfq iabkfq iabrqsp dabcyl dab qsy "  # noqa: SIM905
    "eclipse biotin bio btn dig phos amino fitc yak aby jun texas red sp spc".split()
)
_CODES = {frozenset(bases): code for code, bases in BASES.items()}
_LETTERS = frozenset([*BASES, "U"])
_SHORTEST_CORE = 8

_ENDS = re.compile(r"(?:([53])\s?(?:'|prime)[-\s]*)?(.*?)(?:[-\s]*([53])\s?(?:'|prime))?")
_BARE_ENDS = re.compile(r"5'?\s?-(?P<onwards>.+)-\s?3'?|3'?\s?-(?P<backwards>.+)-\s?5'?")
"""Without their primes the ends count only together, since labels such as Cy-5 end so too."""
_WRAPPED = re.compile(r"[dr]\(([A-Z\s]+)\)|p([ACGTU]+)")
_INSET = re.compile(rf"{BRACKETS}|/[35i]?[\w-]{{2,}}/|(?<=[A-Z][-\s])(?:ZEN|TAO)(?=[-\s][A-Z])")
_BASE_BEARING = re.compile(r"[35i]?(?:.*(?:d|deoxy|Fluor|MC6|2F|2MOEr|2OMe|LNA-?)|[+rmf]?)([ACGTUI])")
_UNKNOWN_BASE = re.compile(r"[35i]?(?:dSp|5NitInd|2AmPr)")
_SUGAR = re.compile(r"[rmdf](?=[ACGTUIN])")
_BOND = re.compile(r"(?<=[A-Za-z])\*(?=\s*[+A-Za-z])|\+(?=[ACGTUacgtu])")


def read_oligo(text: str, insist: bool) -> str:
    """Text without its notation. What is left has yet to be checked, and is the text itself if there was none."""
    marked = text
    if bare_ends := _BARE_ENDS.fullmatch(text):
        marked = f"5'-{bare_ends['onwards']}" if bare_ends["onwards"] else f"3'-{bare_ends['backwards']}"
    ends = _ENDS.fullmatch(marked)
    first, core, last = ends.groups() if ends else (None, "", None)
    if wrapped := _WRAPPED.fullmatch(core):
        core = wrapped[1] or wrapped[2]
    if not _is_mostly_bases(max(re.split(r"[-/]", core), key=_count_bases)):
        return text
    if first and first == last:
        raise Unreadable(f"has two {first}' ends; correct one")
    if _count_bases(core) >= _SHORTEST_CORE:
        core = _without_labels(core, insist)
    core = _BOND.sub("", _INSET.sub(lambda found: _bases_in(found, insist), core))
    bare = _SUGAR.sub("", core)
    if bare != core and bare.isupper():
        # r, m and d are also codes for bases, which some write in lower case.
        certain = core != text or "f" in core or len(core) - len(bare) > 2 or re.search("[rmd][A-Z][rmd]", core)
        if not (certain or insist):
            raise Ambiguous(bare, core)
        core = bare
    if _is_mostly_bases(core):
        core = core.replace("I", "N").replace("i", "n")  # Inosine pairs with any base.
    return core[::-1] if first == "3" or last == "5" else core


def _count_bases(text: str) -> int:
    return sum(map(text.upper().count, "ACGTU"))


def _is_mostly_bases(text: str) -> bool:
    letters = re.sub("[^A-Za-z]", "", _SUGAR.sub("", re.sub(BRACKETS, "", text)) or text)
    return 2 * (_count_bases(letters) + letters.upper().count("N")) > len(letters)


def _without_labels(text: str, insist: bool) -> str:
    def is_label(word: str, _: bool) -> bool:
        name = label_name(word)
        if name in _LABELS or not name or re.search(r"[][/(){}*+]", word) or "." in name:
            return name in _LABELS
        if set(name.upper()) - _LETTERS - {"I", "X"}:
            return len(word) <= 20 and (not _is_mostly_bases(word) or bool(re.search(r"\d\d", word)))
        # A word of codes for several bases, beside plain bases, is more likely to be a label that is unknown here.
        doubtful = 2 < len(word) < 6 and len(set(name) - set("acgtun")) > 1 and not _is_mostly_bases(word)
        if doubtful and "-" in text and re.fullmatch(r"[ACGTUacgtu\s]+", text.replace(word, "").strip("- ")):
            if not insist:
                raise Ambiguous(text.replace(word, ""), text)
            return True
        return False

    before, inner, after = split_groups(text, is_label)
    spelled = all(set(label.upper()) <= _LETTERS for label in before + after)
    return text if spelled and is_aligned(inner) else inner


def _bases_in(found: re.Match[str], insist: bool) -> str:
    """The letters for what stands in brackets or slashes: none for a label, and one for a base or a choice of bases."""
    content, text = found[0].strip("/()[]{}"), found.string
    if re.fullmatch(r"[ACGTU](?:[/|,][ACGTU]){1,3}", content.upper()):
        return _CODES[frozenset(re.findall("[ACGT]", content.upper().replace("U", "T")))]
    if _UNKNOWN_BASE.fullmatch(content):
        return "N"
    if label_name(content) in _LABELS or label_name(content.removeprefix("i")) in _LABELS:
        return ""
    if base := _BASE_BEARING.fullmatch(content):
        return base[1]
    if not label_name(content) or "/" in content or set(content.upper()) <= _LETTERS:
        cure = "write one sequence out, with IUPAC codes such as Y for C or T"
        raise Unreadable(f"has {found[0]}, which may stand for several sequences; {cure}")
    if (
        insist
        or not _count_bases(re.sub(_INSET, "", text[: found.start()]))
        or not _count_bases(re.sub(_INSET, "", text[found.end() :]))
    ):
        return ""
    raise Unreadable(f"has {found[0]}, which may stand for a base; write that or N, or drop it with --read-as notation")
