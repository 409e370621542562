"""The `accompanist` command."""

import os
import sys

import click

from accompanist.cli.align import align
from accompanist.cli.calibrate import calibrate
from accompanist.cli.completion import completion, offer_values
from accompanist.cli.correct import correct
from accompanist.cli.demo import demo
from accompanist.cli.doctor import doctor
from accompanist.cli.info import info
from accompanist.cli.play import play
from accompanist.cli.ports import ports
from accompanist.cli.rehearse import rehearse
from accompanist.cli.render import render
from accompanist.cli.replay import replay
from accompanist.cli.report import report
from accompanist.cli.terminal import remark
from accompanist.cli.transcribe import transcribe
from accompanist.support.errors import AccompanistError
from accompanist.support.folders import stand_in_folder

BAD_INPUT = 2
INTERRUPTED = 130


@click.group(
    commands=[
        align,
        calibrate,
        completion,
        correct,
        demo,
        doctor,
        info,
        play,
        ports,
        rehearse,
        render,
        replay,
        report,
        transcribe,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="midi-accompanist", prog_name="accompanist")
def accompanist() -> None:
    """Listens to a MIDI keyboard, follows the score, and plays the other part in time.

    Start with `accompanist demo`, which needs nothing plugged in.
    """


def main() -> None:
    # Our one matrix product is small, and idle BLAS threads would spin on the core that the music needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if folder := stand_in_folder():
        os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
    offer_values(accompanist)
    try:
        accompanist.main(
            args=sys.argv[1:] or ["--help"], prog_name="accompanist", standalone_mode=False
        )
    except AccompanistError as error:
        remark(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except click.UsageError as error:
        remark(
            f"Error: {error.format_message()} See `{error.ctx.command_path if error.ctx else 'accompanist'} --help`."
        )
        sys.exit(BAD_INPUT)
    except MemoryError:
        remark(
            "Error: the computer has too little memory for this; close other programs, or cut the input into parts"
        )
        sys.exit(BAD_INPUT)
    except click.Abort:
        sys.exit(INTERRUPTED)
