"""Peptides as ProForma, search engines for mass spectra and suppliers write them.

peptide  = [flank "."] {group "-"} residues {"-" group} ["." flank] [charge] [" + " names of modifications]
residues = three-letter codes | {letter | modification}
"""

import re

from oasis.reading.notation import BRACKETS, Ambiguous, Unreadable, is_aligned, label_name, split_groups

_CODES = {
    "ala": "A", "arg": "R", "asn": "N", "asp": "D", "cys": "C", "gln": "Q", "glu": "E", "gly": "G", "his": "H",
    "ile": "I", "leu": "L", "lys": "K", "met": "M", "phe": "F", "pro": "P", "ser": "S", "thr": "T", "trp": "W",
    "tyr": "Y", "val": "V", "sec": "U", "pyl": "O", "asx": "B", "glx": "Z", "xle": "J", "xaa": "X",
}  # fmt: skip
_CODE = "|".join(_CODES)
_ODD_RESIDUE = re.compile(r"(?i)aib|nle|nva|orn|cit|hyp|abu|sar|dab|dap|cha|nal|pen|hcy|gla|pyr|pglu|pyroglu|bala")
_CODED = re.compile(rf"(?i:[dl]-)?(?:p|d)?((?i:{_CODE}))(?:{BRACKETS})?")
_GROUPS = {
    True: "h ac acetyl biotin bio fitc fam tamra cy myr pal palm boc fmoc cbz z suc bz for formyl abz mca "
    "dansyl dabcyl ahx acp peg dota rhob tmt nh hn",
    False: "oh cooh nh conh amide amc afc pna ome oet cho fmk cmk edans dnp eddnp biotin fitc fam tamra cy ahx peg",
}
"""The names of the chemical groups that may stand at the N terminus (True) and at the C terminus (False)."""
_SHORT_NAMES = frozenset("ox ph ac cam cm de da me gl gg ub py tmt itraq mod phos oxi nem".split())  # noqa: SIM905
_MIXED_CASE_NAMES = re.compile(
    r"(?:[NO]-)?(?:d?Hex[ANS]?|(?:Hex|Glc|Gal|Man)NAc|Neu[AG]c|Fuc|Gal|Glc|Man|Xyl|Kdn)+|[a-z]*TMT[a-z]+|mTRAQ"
)
"""Sugars and tags, whose names have too many capitals, or too few letters, to pass for words."""
_NEVER_ADDED = "UOBZJX"
"""The name of any other residue is also that of a modification, which joins it to a side chain."""

_TAIL = re.compile(
    r"(?:(?<=_)\.\d+|/[+-]?\d+(?:\[[^][]*\])?|/\[[^][]*:z[+-]?\d[^][]*\]|\++)$"
    r"|\s+\+\s+(?:\d+ )?[A-Za-z][\w>-]*\s?\(.*\)$"
)
_FLANK = r"\[[A-Z*-]+\]|[A-Z]{1,10}|[A-Z]{0,2}[*_-]|-[A-Z]{1,2}"
_FLANKED = re.compile(
    rf"(?P<left>{_FLANK})\.(?!\d)(?P<core>.{{4,}})\.(?P<right>{_FLANK})|\([A-Z*-]\)(?P<bare>.{{4,}})\([A-Z*-]\)"
)
_TERMINI = re.compile(r"^(?:<(?:\[[^][]*\]|[^][<>])*>)+|^n(?=[(\[])|c(?=\[[^][]*\]$)")
_MASS = r"\+\d+(?:\.\d+)?|-?\d+\.\d+"
_MODIFICATION = re.compile(rf"(?P<brackets>{BRACKETS})(?:\^\d+)?\??|{_MASS}|(?<=[A-Z])[#@^~]")
_PREFIX = re.compile(r"(?:p|ph)(?=[STY])|ox(?=[MW])|ac(?=K)|me(?=[KR])|cam(?=C)")


def read_peptide(text: str, insist: bool) -> str:
    """Text without its notation. What is left has yet to be checked, and is the text itself if there was none."""
    core = _TAIL.sub("", text)
    if core.startswith("_") and core.endswith("_"):
        core = core.strip("_")
    core = _TERMINI.sub("", _without_flanks(core, insist))
    before, inner, after = split_groups(core, _is_group)
    if coded := _from_codes(inner):
        return coded
    if all(group.isalpha() for group in before + after):
        if is_aligned(re.sub(f"{BRACKETS}|{_MASS}", "", inner)):
            inner = core
        elif any(len(group) == 1 for group in before) and not (after or insist):
            raise Ambiguous(inner, core)
    plain = _MODIFICATION.sub(lambda found: _residues_in(found, insist), inner)
    without_prefixes = _PREFIX.sub("", plain)
    return without_prefixes if without_prefixes.isupper() else plain


def _without_flanks(text: str, insist: bool) -> str:
    found = _FLANKED.fullmatch(text)
    core = found and (found["core"] or found["bare"])
    if not found or not core or re.search(r"[.\s]|--", re.sub(f"{BRACKETS}|{_MASS}", "", core)):
        return text
    if found["core"] and max(len(found[side].strip("[]")) for side in ("left", "right")) > 3 and not insist:
        raise Ambiguous(core, text)
    return re.sub(r"(?<=[A-Z])\*", "", core)  # Between flanks a star marks a modification, as in SEQUEST.


def _is_group(word: str, at_start: bool) -> bool:
    name = label_name(re.sub(BRACKETS, "", word))
    if not name:  # ProForma's [Acetyl]-
        return bool(re.fullmatch(f"(?:{BRACKETS})+", word)) and word.startswith("[") and not word.isupper()
    return name in _GROUPS[at_start].split() and (not word.islower() or len(word) > 3)


def _from_codes(text: str) -> str:
    """The letters of three-letter codes; nothing if the text is not in them."""
    words = re.findall(rf"(?:[DL]-(?=[A-Z][a-z]))?(?:{BRACKETS}|[^-\s.([{{])+", text)
    if len(words) == 1:
        words = re.findall(rf"(?:[pd]?[A-Z][a-z]{{2}})(?:{BRACKETS})?|.", text)
    found = [_CODED.fullmatch(word) for word in words]
    known = [code for code in found if code]
    if len(known) < (3 if text.isupper() or text.islower() else 2) or 2 * len(known) <= len(words):
        return ""
    if len(known) < len(words):
        raise Unreadable(f"is in three-letter code, in which {words[found.index(None)]!r} is unknown; write Xaa for it")
    return "".join(_CODES[code[1].lower()] for code in known)


def _residues_in(found: re.Match[str], insist: bool) -> str:
    """The letters for what stands in brackets: none for a modification, or else the residues that they hold."""
    if not found["brackets"]:
        return ""
    content, text = found["brackets"][1:-1], found.string
    if found[0][0] == "(" and text[found.end() :].startswith("[") and re.fullmatch(rf"(?:[A-Z]|{BRACKETS})+", content):
        return re.sub(BRACKETS, "", content)  # ProForma's range, of which the next brackets speak.
    if re.fullmatch(r"[pd][A-Z]", content) and content not in ("pE", "pQ"):
        return content[1]
    if (code := _CODED.fullmatch(content)) and not content.islower():
        residue = _CODES[code[1].lower()]
        if code[1] != content or residue in _NEVER_ADDED or not re.search(r"[A-Z]", text[: found.start()]):
            return residue
        if insist:
            return ""
        cure = f"write {residue} for the residue, or drop it with --read-as notation"
        raise Unreadable(f"has {found[0]}, which could be a modification or one more residue; {cure}")
    if _MIXED_CASE_NAMES.fullmatch(content):
        return ""
    if _ODD_RESIDUE.fullmatch(content) or content in ("pE", "pQ"):
        raise Unreadable(f"has the unusual residue {found[0]}; write X, or the letter that it replaces")
    if re.fullmatch(r"\d+,\d*|[2-9]|1[0-3]|\??[A-Z](?:[/|,][A-Z])+|\?[A-Z]+", content):
        raise Unreadable(f"stands for several sequences at {found[0]}; list them, or for I and L give --equate-il")
    capitals = sum(map(str.isupper, content))
    if re.search(r"[\d:]", content) or label_name(content) in _SHORT_NAMES or 3 < len(content) > 2 * capitals or insist:
        return ""
    raise Ambiguous(text[: found.start()] + text[found.end() :], text)
