"""`accompanist doctor`

Each check returns what it found, or raises an AccompanistError that gives the remedy.
"""

import platform
import shutil
import sys
from collections.abc import Callable
from contextlib import closing

import click

from accompanist import __version__
from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import soundfont_path
from accompanist.cli.terminal import FAILED_CHECK, say
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError
from accompanist.support.folders import cache_folder, is_writable, stand_in_folder

_TOPICS = {"Devices": [options.API, options.MIC, options.MIC_DEVICE], **options.SETTINGS_TOPIC}


@click.command(cls=TopicCommand, topics=_TOPICS, examples=["accompanist doctor"])
def doctor(config: str | None, **flags: str | None) -> None:
    """Check the set-up, and say how to mend what fails.

    It checks MIDI, the microphone, the speakers, the folders that are written, and the optional
    programs. The exit code is 1 if a check fails, unless that check is of something optional. MIDI
    is optional with --mic, and the microphone without it.
    """

    settings = load_settings(config, flags)
    say(f"Accompanist {__version__}, Python {platform.python_version()}, {platform.platform()}")
    unused_input = "MIDI" if settings.devices.uses_microphone else "microphone"
    verdicts = []
    for name, check in (_NEEDED | _OPTIONAL).items():
        try:
            finding = check(settings)
            verdict = "ok"
        except AccompanistError as error:
            finding = str(error)
            verdict = "FAILS" if name in _NEEDED and name != unused_input else "absent"
        say(f"{verdict:7}{name:11}{finding}")
        verdicts.append(verdict)
    if "FAILS" in verdicts:
        sys.exit(FAILED_CHECK)


def _check_midi(settings: Settings) -> str:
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
    keyboard_names = " and ".join(port.name for port in keyboards)
    route = f"{system.api}, from {keyboard_names} to {output.port.name}"
    return f"{route}, because {output.reason}" if output.reason else route


def _check_microphone(settings: Settings) -> str:
    from accompanist.cli.microphones import check_microphone

    check = check_microphone(settings.devices.mic_device)
    if check.trouble:
        raise AccompanistError(f"{check.name}: {check.trouble}")
    others = [name for name in check.all_names if name != check.name]
    also = f"; to choose from: {'; '.join(others)}" if others else ""
    return f"{check.name}, at {check.level}{also}"


def _check_speakers(settings: Settings) -> str:
    from accompanist.sound.speakers import Speakers

    with closing(Speakers(soundfont_path(settings))) as speakers:
        return speakers.name


def _check_cache(_: Settings) -> str:
    folder = cache_folder()
    if not is_writable(folder):
        raise AccompanistError(
            f"{folder} cannot be written, so every start compiles; set XDG_CACHE_HOME to a folder"
        )
    if stand_in_folder():
        return f"{folder}, since your own cache folder cannot be written"
    return str(folder)


def _check_compiler(_: Settings) -> str:
    try:
        import numba

        from accompanist import Follower, load_score
    except ImportError as error:
        raise AccompanistError(
            f"{error}; install Accompanist again, in a new virtual environment"
        ) from None
    Follower(load_score("example:minuet")).hear(74, 0.0)
    return f"numba {numba.__version__}; the follower is compiled"


def _check_data_folder(_: Settings) -> str:
    from accompanist.rehearse.library.pieces import Library

    folder = Library().folder
    if not is_writable(folder):
        raise AccompanistError(
            f"{folder} cannot be written; give `rehearse` another folder with --data"
        )
    return str(folder)


def _check_fluidsynth(_: Settings) -> str:
    from accompanist.sound.fluid import load_fluidsynth

    load_fluidsynth()
    return "FluidSynth is there"


def _check_ffmpeg(_: Settings) -> str:
    path = shutil.which("ffmpeg")
    if not path:
        raise AccompanistError("install it to read M4A and video")
    return path


def _check_musescore(_: Settings) -> str:
    from accompanist.score.formats.musescore.program import describe_musescore

    return describe_musescore()


_Checks = dict[str, Callable[[Settings], str]]
_NEEDED: _Checks = {
    "MIDI": _check_midi,
    "microphone": _check_microphone,
    "speakers": _check_speakers,
    "cache": _check_cache,
    "compiler": _check_compiler,
    "takes": _check_data_folder,
}
_OPTIONAL: _Checks = {
    "SoundFonts": _check_fluidsynth,
    "ffmpeg": _check_ffmpeg,
    "MuseScore": _check_musescore,
}
