"""A command's help: its purpose, two examples, and its flags under the topics that they name."""

import enum
from collections.abc import Callable, Sequence
from typing import Any

import click


class Topic(enum.Enum):
    """The headings of the help, in their order."""

    QUERIES = "Queries"
    INDEX = "The index"
    SERVER = "The server"
    METHOD = "Kind of search"
    DIFFERENCES = "Differences"
    GUIDES = "Guides"
    PEPTIDES = "Peptides"
    PRODUCTS = "Primers and products"
    MATRICES = "Weight matrices"
    HITS = "Which hits are reported"
    SCORES = "Scores and masking"
    SUBSET = "What is searched"
    OUTPUT = "Output"
    BLAST = "BLAST mode"
    RESOURCES = "Speed and memory"
    NEEDLESS = "Accepted, and needless here"
    OTHER = "Other"

    def flag(self, *names: str, **settings: Any) -> Callable[[Any], Any]:
        """`click.option`, for a flag that the help lists under this topic."""
        return click.option(*names, cls=TopicalOption, topic=self, **settings)


class TopicalOption(click.Option):
    """A flag that knows its topic."""

    def __init__(self, names: Sequence[str], topic: Topic, **settings: Any) -> None:
        super().__init__(names, **settings)
        self.topic = topic


class TopicalCommand(click.Command):
    """Each of its `examples` is what follows the command's name in a command line."""

    def __init__(self, name: str, examples: Sequence[str], **settings: Any) -> None:
        super().__init__(name, **settings)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in self.examples:  # They are never wrapped, so that they can be copied.
                formatter.write(f"  oasis {self.name} {example}".rstrip() + "\n")
        rows: dict[Topic, list[tuple[str, str]]] = {topic: [] for topic in Topic}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows[getattr(parameter, "topic", Topic.OTHER)].append(row)
        for topic in filter(rows.get, Topic):
            with formatter.section(topic.value):
                formatter.write_dl(rows[topic], col_max=24)


def command_with_examples(name: str, *examples: str, needs_arguments: bool = True) -> Callable[[Any], TopicalCommand]:
    """`click.command`, with such a help. A command that needs arguments shows its help if it gets none."""
    return click.command(name, cls=TopicalCommand, examples=examples, no_args_is_help=needs_arguments)
