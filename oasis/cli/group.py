"""The `oasis` command, which loads only the subcommand that runs."""

import importlib

import click

from oasis import __version__
from oasis.cli.slips import check_slips

COMMANDS = (
    *("build-index", "search", "match", "motif", "amplify", "serve", "compare"),
    *("get", "info", "verify", "add", "compact", "prepare"),
)
"""In the order of the help. Each is the function `command` in the module of its name."""
BLAST_COMMANDS = ("makeblastdb", "blastp", "blastn", "blastx", "tblastn")
"""The commands that come last in the help. They take the flags of BLAST+ in place of ours."""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *BLAST_COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in BLAST_COMMANDS:
            from oasis.cli.blast_plus import command_of

            return command_of(cmd_name)
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"oasis.cli.{cmd_name.replace('-', '_')}").command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and name in COMMANDS:
            check_slips(command, ctx, arguments)
        return name, command, arguments


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="oasis %(version)s")
def group() -> None:
    """Exact search of protein and DNA databases: every hit, best first.

    \b
      oasis build-index proteins.fasta -o proteins.oasis
      oasis search proteins.oasis -s DKDGDGCITTKEL --top 10
      oasis match proteins.oasis -q peptides.txt --mismatches 2
    """
