"""Fits the parameters with which a soloist is followed by ear, on the training recordings.

Simulated practice and other sounds are added, as the recordings hold none. It needs the `fit`
extra. The network gives its input, so run this after `scripts.fit.listener`.
"""

import argparse
import multiprocessing
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

import numpy as np

from accompanist.listen.parameters import (
    FITTED_LISTENING,
    LISTENING_KIND,
    ListeningParameters,
    fitted_listening_parameters,
)
from accompanist.support.records import write_record
from scripts.measure.listening_cases import HeardRecording, follow, heard_cases, judge
from scripts.simulate.speech import FITTING_VOICES, utterances

GROUP_WEIGHTS = {
    "voice": 0.45,
    "winds": 0.2,
    "strings": 0.05,
    "piano": 0.05,
    "practice": 0.15,
    "other sounds first": 0.1,
}
FALSE_START_LOSS = 0.5
LEAST_GAIN = 0.002  # as a share of the loss; less is chance
# They move no figure on these recordings, or say what the accompanist needs.
NOT_FITTED = ("ornament_rate", "step_threshold", "near_ahead_bars")
SHARES = (
    "free_match",
    "wrong_smoothing",
    "looseness_smoothing",
    "key_gain",
    "other_octave",
)
STRETCHES = ("fermata_stretch", "pause_stretch")

# Set before the workers are forked, so that they need no copy
_cases: list[tuple[float, HeardRecording]] = []


def case_loss(job: tuple[int, ListeningParameters]) -> float:
    index, parameters = job
    weight, case = _cases[index]
    errors, astray, false_starts = judge(case.recording.truth, follow(case, parameters))
    # A smooth step around each tolerance, so that the search can feel its way.
    late = sum(np.mean(1 / (1 + (limit / (errors + 1e-3)) ** 3)) for limit in (0.1, 0.3))
    return weight * (late + 2 * astray + FALSE_START_LOSS * (false_starts > 0))


def nudged(parameters: ListeningParameters, name: str, factor: float) -> ListeningParameters:
    value = getattr(parameters, name)
    if name in SHARES:
        odds = factor * value / (1 - value)
        value = odds / (1 + odds)
    elif name in STRETCHES:
        value = 1 + factor * (value - 1)
    elif name.endswith(("weight", "spread")):
        value *= factor**0.5
    else:
        value *= factor
    return replace(parameters, **{name: float(f"{value:.3g}")})


def coordinate_search(
    loss: Callable[[ListeningParameters], float],
    parameters: ListeningParameters,
    steps: Sequence[float],
) -> None:
    """Move each parameter up for as long as that helps, or else down. Each gain is stored."""
    best = loss(parameters)
    print(f"at first: loss {best:.4f}", flush=True)
    for step in steps:
        for name in (name for name in asdict(parameters) if name not in NOT_FITTED):
            for factor in (step, 1 / step):
                before = parameters
                while (tried := loss(trial := nudged(parameters, name, factor))) < best * (
                    1 - LEAST_GAIN
                ):
                    parameters = trial
                    best = tried
                if parameters is not before:
                    print(f"{name} {getattr(parameters, name)}: loss {best:.4f}", flush=True)
                    write_record(FITTED_LISTENING, LISTENING_KIND, {"values": asdict(parameters)})
                    break


def fit(
    groups: dict[str, list[HeardRecording]], start: ListeningParameters, steps: Sequence[float]
) -> None:
    for group, cases in groups.items():
        _cases.extend((GROUP_WEIGHTS[group] / len(cases), case) for case in cases)
    case_loss((0, start))  # loads the kernels
    with multiprocessing.get_context("fork").Pool() as pool:

        def loss(parameters: ListeningParameters) -> float:
            return sum(
                pool.map(case_loss, [(index, parameters) for index in range(len(_cases))], 4)
            )

        coordinate_search(loss, start, steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=float, nargs="+", default=[2.0, 1.5], metavar="FACTOR")
    parser.add_argument("--resume", action="store_true", help="start from the fitted values")
    arguments = parser.parse_args()
    speech = [words for voice in FITTING_VOICES for words in utterances(voice)]
    start = fitted_listening_parameters() if arguments.resume else ListeningParameters()
    fit(heard_cases("training", speech), start, arguments.steps)


if __name__ == "__main__":
    main()
