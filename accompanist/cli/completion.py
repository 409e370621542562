"""`accompanist completion`, and what the shell is offered for each value."""

import re
from functools import partial

import click
from click.shell_completion import CompletionItem, get_completion_class

from accompanist.cli.help import TopicCommand
from accompanist.support.bundled import presets

_PATH_METAVAR = re.compile(r"SCORE|SUNG|PERFORMANCE|FILE|FOLDER|OUT|\.\w{3}")
_EXAMPLES = ['eval "$(accompanist completion bash)"']


@click.command(cls=TopicCommand, topics={}, examples=_EXAMPLES)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands and flags.

    It also completes values and file names. For bash, put the example's line in ~/.bashrc.
    """
    completer_class = get_completion_class(shell)
    if completer_class:
        group = context.find_root().command
        click.echo(completer_class(group, {}, "accompanist", "_ACCOMPANIST_COMPLETE").source())


def offer_values(group: click.Group) -> None:
    """Values are plain text to click, so their names in the help tell what to offer."""
    for command in group.commands.values():
        for parameter in command.params:
            if parameter.metavar:
                complete = partial(_completions, parameter.metavar)
                parameter.shell_complete = complete  # type: ignore[method-assign]


def _completions(metavar: str, _: click.Context, typed: str) -> list[CompletionItem]:
    words = [word for word in metavar.split("|") if word.isalpha() and word.islower()]
    # Before anything is typed, files are offered rather than presets.
    if "PRESET" in metavar and typed:
        words += presets()
    matching = [CompletionItem(word) for word in words if word.startswith(typed)]
    if not matching and _PATH_METAVAR.search(metavar):
        return [CompletionItem(typed, "file")]
    return matching
