"""`accompanist completion`, and what the shell is offered for each value."""

import re
from functools import partial

import click
from click.shell_completion import CompletionItem, get_completion_class

from accompanist.support.bundled import presets

_PATH = re.compile(r"SCORE|SUNG|PERFORMANCE|FILE|FOLDER|OUT|\.\w{3}")


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands, flags and files.

    Example, for ~/.bashrc: eval "$(accompanist completion bash)"
    """
    if script := get_completion_class(shell):
        click.echo(
            script(context.find_root().command, {}, "accompanist", "_ACCOMPANIST_COMPLETE").source()
        )


def offer_values(group: click.Group) -> None:
    """Values are plain text to click, so their names in the help tell what to offer."""
    for command in group.commands.values():
        for parameter in command.params:
            if parameter.metavar:
                parameter.shell_complete = partial(_offers, parameter.metavar)  # type: ignore[method-assign]


def _offers(metavar: str, _: click.Context, typed: str) -> list[CompletionItem]:
    words = [word for word in metavar.split("|") if word.isalpha() and word.islower()]
    words += [*presets()] * ("PRESET" in metavar and bool(typed))
    if found := [CompletionItem(word) for word in words if word.startswith(typed)]:
        return found
    return [CompletionItem(typed, "file")] if _PATH.search(metavar) else []
