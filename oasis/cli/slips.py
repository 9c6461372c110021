"""Slips in a command line that the parser would pass over: a flag that is given twice, and BLAST's single dashes."""

import warnings
from collections.abc import Iterator, Sequence

import click

from indexer.core.errors import OasisWarning, UsageError

_SETTINGS = {"--outfmt", "--output", "--stats", "--report", "--matrix", "--background", "--scheduler", "--host"}
"""Like the flags with fixed choices, these have one value by their nature, so a second cannot mean "and"."""
_RENAMED = {
    "out": "-o",
    "dbtype": "--type",
    "max_target_seqs": "--top",
    "num_alignments": "--top",
    "max_hsps": "--no-all-hits",
    "db_gencode": "--genetic-code",
}
"""BLAST's flags whose counterparts are not simply those of the same keyword."""


def check_slips(command: click.Command, context: click.Context, arguments: Sequence[str]) -> None:
    """Raise UsageError for a command's arguments that would be misread, and warn of a setting that is replaced."""
    options = {
        name: option
        for option in command.get_params(context)
        if isinstance(option, click.Option)
        for name in option.opts + option.secondary_opts
    }
    earlier: dict[click.Option, str] = {}
    for option, value in _values(arguments, options):
        if not option.multiple and earlier.get(option, value) != value:
            _judge_repeat(option, earlier[option], value)
        earlier[option] = value


def _values(arguments: Sequence[str], options: dict[str, click.Option]) -> Iterator[tuple[click.Option, str]]:
    """The flags that take a value, with their values, as the parser will read them."""
    words = iter(arguments)
    for word in words:
        if word == "--":
            return
        name, equals, value = word.partition("=")
        is_attached = bool(equals)
        if word.startswith("-") and not word.startswith("--") and len(word) > 2:
            _refuse_long_word(name[1:], options)
            name, value, is_attached = word[:2], word[2:], True  # As in -sPEPTIDE.
        if (option := options.get(name)) and not option.is_flag:
            yield option, value if is_attached else next(words, "")


def _judge_repeat(option: click.Option, first: str, second: str) -> None:
    """A later number overrides an earlier one, so that a script can have defaults. Nothing else is lost unsaid."""
    name = max(option.opts, key=len)
    if isinstance(option.type, click.types.IntParamType | click.types.FloatParamType) or option.metavar == "SIZE":
        return
    if name not in _SETTINGS and not isinstance(option.type, click.Choice):
        cure = "put several assays in a file for -q" if name in ("--forward", "--reverse", "--probe") else "give one"
        raise UsageError(f"{name} is given twice, as {first!r} and as {second!r}, and takes one value: {cure}")
    warnings.warn(f"{name} is given twice: {second!r} replaces {first!r}", OasisWarning, stacklevel=1)


def _refuse_long_word(word: str, options: dict[str, click.Option]) -> None:
    """Raise UsageError if a word after one dash is a flag of ours or of BLAST's. `-subject` is not `-s ubject`."""
    from oasis.blast_plus.flags import FLAGS, MAKING_FLAGS, NEEDLESS_FLAGS, REFUSED_FLAGS

    known = MAKING_FLAGS | FLAGS | NEEDLESS_FLAGS
    keyword = known[word].keyword if word in known else None
    by_keyword = [name for name, option in options.items() if option.name == keyword and name.startswith("--")]
    names = ["--" + word.replace("_", "-"), _RENAMED.get(word), *by_keyword]
    if ours := next((name for name in names if name in options), None):
        raise UsageError(f"there is no flag -{word}: give {ours}")
    if word in ("db", "subject", "in"):
        raise UsageError(f"there is no flag -{word}: give its value by itself, after the command's name")
    if word in known or word in REFUSED_FLAGS:
        raise UsageError(
            f"-{word} is a flag of BLAST's that this command lacks: leave it out, or run `oasis blastp`, "
            "`oasis blastn` or the like, which take BLAST's flags"
        )
