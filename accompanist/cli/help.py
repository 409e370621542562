"""Help that is grouped by topic. The manual's list of commands is generated from the same data."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

HelpRows = Sequence[tuple[str, str]]  # terms, each with its explanation


class TopicGroup(click.Group):
    """Lists its commands under headings, in the order given."""

    def __init__(self, topics: Mapping[str, Sequence[click.Command]], **attributes: Any) -> None:
        commands = [command for members in topics.values() for command in members]
        super().__init__(commands=commands, **attributes)
        self.topics = topics

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        widest = max(map(len, self.commands))
        for heading, commands in self.topics.items():
            rows = [(str(each.name).ljust(widest), first_sentence(each)) for each in commands]
            _write_section(formatter, heading, rows)


class TopicCommand(click.Command):
    """Lists its options under headings. Any `tables` follow them, and then the examples."""

    def __init__(
        self,
        topics: Mapping[str, Sequence[click.Option]],
        examples: Sequence[str],
        tables: Mapping[str, HelpRows] | None = None,
        **attributes: Any,
    ) -> None:
        super().__init__(**attributes)
        self.params += [option for options in topics.values() for option in options]
        self.topics = topics
        self.examples = examples
        self.tables = tables or {}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, options in self.topics.items():
            records = (option.get_help_record(ctx) for option in options)
            _write_section(formatter, heading, [record for record in records if record])
        for heading, rows in self.tables.items():
            _write_section(formatter, heading, rows)
        with formatter.section("Examples"):
            for example in self.examples:
                # Not wrapped, so that it can be copied.
                formatter.write(f"  {example}\n")


def first_sentence(command: click.Command) -> str:
    """What the command does. Unlike click's short help, it is never cut off."""
    first_paragraph = (command.help or "").partition("\n\n")[0]
    return " ".join(first_paragraph.split())


def _write_section(formatter: click.HelpFormatter, heading: str, rows: HelpRows) -> None:
    with formatter.section(heading):
        formatter.write_dl(rows, col_max=24)
