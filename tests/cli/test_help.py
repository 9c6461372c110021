"""Each command's help has two examples that the command accepts, and lists every flag under a topic."""

import re
import shlex

import click
import pytest

from oasis.cli.group import BLAST_COMMANDS, COMMANDS, group
from oasis.cli.topics import Topic, TopicalOption

pytestmark = pytest.mark.parametrize("name", [*COMMANDS, *BLAST_COMMANDS])


def sections_of(help):
    return dict(re.findall(r"^(\S[^\n]*):\n((?:  .*\n)+)", help, re.MULTILINE))


def test_the_examples_are_accepted(oasis, name):
    examples = [shlex.split(line) for line in sections_of(oasis(name, "-h").out)["Examples"].splitlines()]
    assert [example[:2] for example in examples] == [["oasis", name]] * 2
    for example in examples:
        _, command, arguments = group.resolve_command(click.Context(group), example[1:])
        command.make_context(name, arguments)


def test_every_flag_is_listed_under_its_topic(oasis, name):
    sections = sections_of(oasis(name, "-h").out)
    options = [one for one in group.get_command(None, name).params if isinstance(one, click.Option)]
    for option in (one for one in options if one.name != "version"):
        assert isinstance(option, TopicalOption), f"declare {option.opts} with the method `flag` of its topic"
        assert re.search(rf"^  {option.opts[0]}\b", sections[option.topic.value], re.MULTILINE)
    assert list(sections) == ["Examples", *(topic.value for topic in Topic if topic.value in sections)]
