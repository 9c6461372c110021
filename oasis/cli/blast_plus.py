"""`oasis blastp`, `blastn`, `blastx`, `tblastn` and `makeblastdb`, which are made from the table of BLAST's flags."""

import contextlib
import functools
import re
import warnings
from collections.abc import Iterator
from typing import Any

import click

from indexer.core.errors import InputError, UsageError
from oasis import __version__
from oasis.blast_plus.flags import FLAGS, MAKING_FLAGS, NEEDLESS_FLAGS, REFUSED_FLAGS, Flag
from oasis.cli import streams
from oasis.cli.search import command as search_command
from oasis.cli.topics import Topic, TopicalCommand, TopicalOption

_PURPOSES = {
    "blastp": "Search proteins for proteins",
    "blastn": "Search DNA for DNA",
    "blastx": "Search proteins for translated DNA",
    "tblastn": "Search translated DNA for proteins",
    "makeblastdb": "Build an index",
}
_EXAMPLES = {
    "blastp": ("-query proteins.fasta -db swissprot -outfmt 6", "-task blastp-short -query peptides.fasta -db human"),
    "blastn": ("-query genes.fasta -db genome -outfmt 6", "-task blastn-short -query primers.fasta -db genome"),
    "blastx": ("-query contigs.fasta -db swissprot -outfmt 6", "-query reads.fasta -db swissprot -max_target_seqs 1"),
    "tblastn": ("-query proteins.fasta -db genome -outfmt 6", "-query proteins.fasta -subject plasmid.fasta"),
    "makeblastdb": ("-in swissprot.fasta -dbtype prot -out swissprot", "-in genome.fasta -dbtype nucl -parse_seqids"),
}
_TOPICS = {
    "query": Topic.QUERIES,
    **dict.fromkeys(["db", "subject", "db_gencode", *MAKING_FLAGS], Topic.INDEX),
    "task": Topic.METHOD,
    **dict.fromkeys(["max_target_seqs", "num_alignments", "max_hsps"], Topic.HITS),
    **dict.fromkeys(["out", "outfmt", "logfile"], Topic.OUTPUT),
}
"""Any other flag has the topic of its counterpart in `oasis search`."""
_METAVARS = {str: "TEXT", int: "N", float: "X", bool: "true|false"}


class _BlastCommand(TopicalCommand):
    """BLAST's flags are whole words after one dash, and each may be given once."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = {name: one for one in self.get_params(ctx) if isinstance(one, click.Option) for name in one.opts}
        words, seen = iter(args), set()
        for word in words:
            flag, has_value, _ = word.partition("=")
            if advice := REFUSED_FLAGS.get(flag.removeprefix("-")):
                raise UsageError(f"{flag} cannot be honoured: {advice}")
            if flag not in options:
                raise UsageError(f"{self.name} has no flag {flag}: see `oasis {self.name} -help`")
            if flag in seen:
                raise UsageError(f"{flag} is given twice: give it once")
            seen.add(flag)
            if not (options[flag].is_flag or has_value):
                next(words, None)
        return super().parse_args(ctx, args)


def command_of(program: str) -> click.Command:
    """The command that takes the flags of one of BLAST's programs."""
    honoured = {name: flag for name, flag in _flags_of(program).items() if program in flag.programs}
    needless = {name: flag for name, flag in NEEDLESS_FLAGS.items() if program in flag.programs}
    ours = {one.name: one.topic for one in search_command.params if isinstance(one, TopicalOption)}
    options = [_option(name, flag, _TOPICS.get(name) or ours[flag.keyword or ""]) for name, flag in honoured.items()]
    options += [_option(name, flag, Topic.NEEDLESS) for name, flag in needless.items()]
    command = _BlastCommand(
        program,
        _EXAMPLES[program],
        context_settings={"help_option_names": ["-h", "-help", "--help"]},
        callback=functools.partial(_run, program),
        params=[*options],
        help=f"{_PURPOSES[program]}, with the flags of BLAST+.",
        no_args_is_help=True,
    )
    return click.version_option(__version__, "-version", message=f"{program}: oasis %(version)s")(command)


def _flags_of(program: str) -> dict[str, Flag]:
    return MAKING_FLAGS if program == "makeblastdb" else FLAGS


def _option(name: str, flag: Flag, topic: Topic) -> click.Option:
    kind: dict[str, Any] = {"type": flag.type, "metavar": _METAVARS[flag.type]} if flag.type else {"is_flag": True}
    is_needless = topic is Topic.NEEDLESS
    help = f"{flag.help[0].upper()}{flag.help[1:]}." if is_needless else flag.help
    return TopicalOption([f"-{name}", name], topic, help=help, default=None, expose_value=not is_needless, **kind)


def _run(program: str, **values: Any) -> None:
    given = {name: value for name, value in values.items() if value is not None}
    with _in_blast_terms(program, given):
        if program == "makeblastdb":
            _make(given)
        else:
            _search(program, given)


def _make(given: dict[str, Any]) -> None:
    from oasis.blast_plus.databases import make_database
    from oasis.output.destination import opened

    inputs = filter(None, map(given.get, ("taxid_map",)))
    streams.refuse_overwriting({"-logfile": given.get("logfile")}, given.get("in", "-"), inputs)
    with opened(streams.destination(given.get("logfile"))) as log:
        log.write(f"{make_database(given, streams.shows_progress())}\n".encode(errors="surrogateescape"))


def _search(program: str, given: dict[str, Any]) -> None:
    from oasis.blast_plus.databases import open_subjects
    from oasis.blast_plus.search import outfmt_of, search
    from oasis.blast_plus.translation import translate

    outfmt_of(given)  # Refuse a bad format before any slow step.
    translation, subjects = translate(program, given), open_subjects(program, given)
    inputs = [given.get("query", "-"), *(value for name, value in given.items() if name.endswith(("list", "matrix")))]
    with subjects.index:
        streams.refuse_overwriting({"-out": given.get("out")}, str(subjects.folder or given["subject"]), inputs)
        search(subjects, translation, given, streams.destination(given.get("out")))


@contextlib.contextmanager
def _in_blast_terms(program: str, given: dict[str, Any]) -> Iterator[None]:
    """Let the API's errors and warnings name BLAST's flags in place of ours, and rather those that were given."""
    flags = sorted(_flags_of(program).items(), key=lambda entry: entry[0] in given)
    names = {f"--{flag.keyword}".replace("_", "-"): f"-{name}" for name, flag in flags if flag.keyword}
    names |= {"--outfmt": "-outfmt", "--correct-bias": "--correct-bias"}
    if program == "tblastn":
        names["--genetic-code"] = "-db_gencode"

    def reworded(message: object) -> str:
        return re.sub(r"(?<!\S)--[a-z-]+", lambda found: names.get(found[0], found[0]), str(message))

    show = warnings.showwarning
    warnings.showwarning = lambda message, *rest, **more: show(reworded(message), *rest, **more)
    try:
        yield
    except (UsageError, InputError) as error:
        raise type(error)(reworded(error)) from None
    finally:
        warnings.showwarning = show
