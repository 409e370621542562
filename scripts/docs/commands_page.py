"""The reference page of the commands, from the same data as `--help`."""

import inspect
from collections.abc import Iterator

import click

from accompanist.cli.help import TopicCommand, first_sentence
from accompanist.cli.main import accompanist
from scripts.docs.blocks import bullets, code, paragraph, prose

INTRODUCTION = """
This page holds what `accompanist COMMAND --help` prints. `accompanist --version` prints the
release. [Use settings](../how-to/use-settings.md) explains settings files, exit codes and Tab
completion.
"""
# The page of the manual that shows each command at work.
GUIDES = {
    "demo": "first-ten-minutes.md",
    "play": "how-to/play-live.md",
    "rehearse": "how-to/rehearse.md",
    "replay": "how-to/shape-the-accompaniment.md",
    "info": "how-to/open-a-score.md",
    "report": "how-to/read-a-report.md",
    "align": "how-to/align.md",
    "render": "how-to/render.md",
    "transcribe": "how-to/transcribe.md",
    "correct": "how-to/correct.md",
    "doctor": "how-to/fix-problems.md",
    "ports": "how-to/play-live.md",
    "calibrate": "how-to/play-live.md",
    "completion": "how-to/use-settings.md",
}


def commands_page() -> Iterator[str]:
    yield "# Commands"
    yield paragraph(INTRODUCTION)
    for heading, commands in accompanist.topics.items():
        yield f"**{heading}**"
        yield bullets(_index_entry(command) for command in commands)
    for commands in accompanist.topics.values():
        for command in commands:
            yield from _describe_command(command)


def _index_entry(command: click.Command) -> str:
    return f"[`{command.name}`](#{command.name}): {prose(first_sentence(command))}"


def _describe_command(command: TopicCommand) -> Iterator[str]:
    usage = command.collect_usage_pieces(click.Context(command))
    yield f"## {command.name}"
    yield code("text", [" ".join(["accompanist", command.name, *usage])])
    for text in inspect.cleandoc(command.help).split("\n\n"):
        yield paragraph(prose(text))
    yield f"The manual has [a guide to it](../{GUIDES[command.name]})."
    yield code("sh", command.examples)
    for heading, options in command.topics.items():
        yield f"**{heading}**"
        yield bullets(_describe_option(option) for option in options)
    for heading, rows in command.tables.items():
        yield f"**{prose(heading)}**"
        yield bullets(f"`{term}`: {prose(text)}" for term, text in rows)


def _describe_option(option: click.Option) -> str:
    spelling = " / ".join([*option.opts, *option.secondary_opts])
    if option.metavar:
        spelling += f" {option.metavar}"
    required = " (required)" if option.required else ""
    return f"`{spelling}`{required}: {prose(option.help)}"
