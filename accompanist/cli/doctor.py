"""`accompanist doctor`"""

import platform
import shutil
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import click

from accompanist.cli.common import api_option, config_option
from accompanist.cli.terminal import say
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

TROUBLE = 1


@click.command()
@api_option
@config_option
def doctor(config: str | None, api: str | None) -> None:
    """Check MIDI, sound and the caches, and say how to mend what fails.

    It exits with 1 if something does, unless that is optional.

    Example: accompanist doctor
    """
    from importlib.metadata import version

    settings = load_settings(config, {"api": api})
    is_well = True
    say(
        f"Accompanist {version('midi-accompanist')}, Python {platform.python_version()}, {platform.platform()}"
    )
    for name, check in (_NEEDED | _OPTIONAL).items():
        try:
            verdict = "ok"
            text = check(settings)
        except AccompanistError as error:
            verdict = "FAILS" if name in _NEEDED else "absent"
            text = str(error)
        is_well &= verdict != "FAILS"
        say(f"{verdict:7}{name:11}{text}")
    if not is_well:
        sys.exit(TROUBLE)


def _midi(settings: Settings) -> str:
    from accompanist.live.outputs import candidate_outputs
    from accompanist.live.port_choice import wanted_inputs
    from accompanist.live.ports import choose_system

    with closing(choose_system(settings.devices.api, settings.devices.input)) as system:
        keyboards = wanted_inputs(system.ports("in"), settings.devices.input, system.api)
        output = candidate_outputs(system, settings, keyboards)[0]
    if not keyboards:
        raise AccompanistError(
            f"{system.api} runs, but has no keyboard; plug it in, and see `accompanist ports`"
        )
    reason = f", because {output.reason}" if output.reason else ""
    return f"{system.api}, from {' and '.join(port.name for port in keyboards)} to {output.port.name}{reason}"


def _speakers(settings: Settings) -> str:
    from accompanist.sound.speakers import Speakers

    with closing(
        Speakers(Path(settings.sound.soundfont) if settings.sound.soundfont else None)
    ) as speakers:
        return speakers.name


def _cache(_: Settings) -> str:
    from accompanist.support.folders import cache_folder, is_writable, stand_in_folder

    if not is_writable(folder := cache_folder()):
        raise AccompanistError(
            f"{folder} cannot be written, so every start compiles; set XDG_CACHE_HOME to a folder"
        )
    return f"{folder}{', since your own cache folder cannot be written' * bool(stand_in_folder())}"


def _compiler(_: Settings) -> str:
    try:
        import numba

        from accompanist import Follower, load_score
    except ImportError as error:
        raise AccompanistError(
            f"{error}; install Accompanist again, in a new virtual environment"
        ) from None
    Follower(load_score("example:minuet")).hear(74, 0.0)
    return f"numba {numba.__version__}; the follower is compiled"


def _takes(_: Settings) -> str:
    from accompanist.rehearse.library.pieces import Library
    from accompanist.support.folders import is_writable

    if not is_writable(folder := Library().folder):
        raise AccompanistError(
            f"{folder} cannot be written; give `rehearse` another folder with --data"
        )
    return str(folder)


def _soundfonts(_: Settings) -> str:
    from accompanist.sound.fluid import load_fluidsynth

    load_fluidsynth()
    return "FluidSynth is there"


def _ffmpeg(_: Settings) -> str:
    if not (path := shutil.which("ffmpeg")):
        raise AccompanistError("install it to read M4A and video")
    return path


def _musescore(_: Settings) -> str:
    from accompanist.score.musescore_program import describe_musescore

    return describe_musescore()


_Checks = dict[str, Callable[[Settings], str]]
_NEEDED: _Checks = {
    "MIDI": _midi,
    "speakers": _speakers,
    "cache": _cache,
    "compiler": _compiler,
    "takes": _takes,
}
_OPTIONAL: _Checks = {"SoundFonts": _soundfonts, "ffmpeg": _ffmpeg, "MuseScore": _musescore}
