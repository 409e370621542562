"""The `accompanist` command: its list of subcommands, and how it ends after an error."""

import atexit
import gc
import os
import sys
from typing import NoReturn

import click

from accompanist import __version__
from accompanist.cli.align import align
from accompanist.cli.calibrate import calibrate
from accompanist.cli.completion import completion, offer_values
from accompanist.cli.correct import correct
from accompanist.cli.demo import demo
from accompanist.cli.doctor import doctor
from accompanist.cli.help import TopicGroup
from accompanist.cli.info import info
from accompanist.cli.play import play
from accompanist.cli.ports import ports
from accompanist.cli.rehearse import rehearse
from accompanist.cli.render import render
from accompanist.cli.replay import replay
from accompanist.cli.report import report
from accompanist.cli.terminal import BAD_INPUT, INTERRUPTED, remark
from accompanist.cli.transcribe import transcribe
from accompanist.support.errors import AccompanistError
from accompanist.support.folders import stand_in_folder


@click.group(
    cls=TopicGroup,
    topics={
        "Play with an accompaniment": [demo, play, rehearse, replay],
        "Study a score or a performance": [info, report, align],
        "Make a performance or a score": [render, transcribe, correct],
        "Set up": [doctor, ports, calibrate, completion],
    },
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="accompanist")
def accompanist() -> None:
    """Accompanist listens to you, follows the score, and plays the other part in time.

    It hears a MIDI keyboard or a microphone.

    Start with `accompanist demo`, which needs nothing plugged in. Add --help after a command to
    see its options.
    """


def main() -> None:
    # Our matrices are small, and idle BLAS threads would spin on the core that the music needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting numba's objects would make every command end half a second later.
    atexit.register(gc.freeze)
    if folder := stand_in_folder():
        os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
    offer_values(accompanist)
    arguments = sys.argv[1:] or ["--help"]
    try:
        accompanist.main(arguments, prog_name="accompanist", standalone_mode=False)
    except AccompanistError as error:
        _refuse(str(error))
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "accompanist"
        _refuse(f"{error.format_message()} See `{command} --help`.")
    except MemoryError:
        _refuse(
            "the computer has too little memory for this; "
            "close other programs, or cut the input into parts"
        )
    except click.Abort:
        sys.exit(INTERRUPTED)


def _refuse(reason: str) -> NoReturn:
    remark(f"Error: {reason}")
    sys.exit(BAD_INPUT)
