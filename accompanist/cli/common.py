"""Options and first steps that the commands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from accompanist.cli.terminal import remark, warn
from accompanist.config import CHOICES, Settings
from accompanist.errors import naming

if TYPE_CHECKING:
    from accompanist.accompany.engine import Engine
    from accompanist.score.model import Score

Command = TypeVar("Command", bound=Callable[..., Any])

config_option = click.option("--config", metavar="FILE|PRESET", help="Settings from a YAML file or a preset.")
api_option = click.option("--api", metavar="|".join(CHOICES["api"]), help="The MIDI back end.")

# Values stay text here: config.py checks flags and files alike.
_ENGINE_OPTIONS = {
    "solo": ("WHAT", "What you play: right, left, staff:1, part:1, a part's name, a list of these, or all."),
    "start": ("|".join(CHOICES["start"]), "Begin an introduction on a cue (the default), or at once."),
    "tempo": ("QUARTERS", "The tempo to start at, in quarter notes per minute, instead of the written one."),
    "latency": ("MS", "How late the instrument sounds; notes are sent that much earlier."),
    "model": ("|".join(CHOICES["model"]), "The follower's model."),
}


def engine_options(command: Command) -> Command:
    for name, (metavar, explanation) in reversed(_ENGINE_OPTIONS.items()):
        command = click.option(f"--{name}", metavar=metavar, help=explanation)(command)
    return config_option(command)


def open_score(source: str) -> "Score":
    from accompanist.score.load import load_score

    score = load_score(source)
    warn(source, score.warnings)
    return score


def make_engine(source: str, score: "Score", settings: Settings) -> "Engine":
    from accompanist.accompany.engine import Engine
    from accompanist.kernels import on_compiling

    with naming(source), on_compiling(lambda: remark("First start: compiling the follower; later starts are quick.")):
        return Engine(score, settings)
