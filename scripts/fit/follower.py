"""Fits accompanist/follow/fitted.json on the benchmark's training takes.

A coordinate search raises the probability that the model gives to the true place of each note. Every model gets the
same takes and the same number of rounds. The confidence is then calibrated.
"""

import argparse
import json
import os
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from accompanist.follow.parameters import (
    FITTED,
    Parameters,
    fitted_parameters,
    structure,
    variant_name,
)
from accompanist.support.files import write_atomically
from scripts.data.corpus import DATA, Followed, Take, follow, load_takes, make_take
from scripts.simulate import playing as simulated

VARIANTS = {
    variant_name(model, memory): (model, memory)
    for memory in (True, False)
    for model in ("hybrid", "hsmm", "hmm")
}
CONFIDENCE = (
    "confidence_share_bias",
    "confidence_share_weight",
    "confidence_fit_bias",
    "confidence_fit_weight",
)
# The search's size is a choice of speed. No labelled take changes hands or octave midway, plays something else, trills
# slowly or returns to one place on purpose, so a fit would only switch those off.
# The tempo's drift was chosen for accompanying. The training takes hardly tell far_off and skip_optional, having no
# real beginners and few cue notes; those two were chosen on the development takes.
NOT_FITTED = {
    "memory", "semi_markov_chords", "semi_markov_ornaments", "beam_paths", "beam_floor", "change_hands",
    "change_octave", "restart_hands", "restart_octave", "get_lost", "get_found", "lost_pitch", "same_restart",
    "start_elsewhere", "from_the_top", "long_break", "fit_smoothing", "drift", "start_spread", "largest_surprise",
    "slow_trill_share", "far_off", "skip_optional", "adrift_above", "adrift_below", "keep_time_share",
    "keep_time_width_share", *CONFIDENCE,
}  # fmt: skip
ABOVE_ONE = {
    "count_spread", "markov_extra_notes", "skip_further_event", "slip_again", "wrong_entry", "late_note",
    "late_grace", "late_step_factor", "step_doubt_share", "free_step_share", "pause", "bar_start_weight",
    "phrase_start_weight", "near_back_bars", "near_ahead_bars", "back_centre", "back_width", "extra_width",
    "overdue_share",
}  # fmt: skip
# The labelled practice is spliced with pauses. In the unedited sessions, people loop a passage without any.
LEAST_HASTY_JUMP = 3e-6
FURTHEST_FACTOR = 10  # from a parameter's starting value
LEAST_GAIN = 0.0005  # of the loss; less is noise
pool = ThreadPoolExecutor(os.cpu_count())


def opening(take: Take, notes: int) -> Take:
    return make_take(take.name, take.piece, take.played[:notes])


def training_sets(folder: Path) -> list[tuple[float, list[Take]]]:
    """Each set with its weight."""
    rng = random.Random(0)
    concert = [opening(take, 1500) for take in load_takes(folder, practice=False, most_per_piece=2)]
    practice = [opening(take, 700) for take in load_takes(folder, practice=True)]
    chains = [
        simulated.ornament_chain(kind, rng)
        for kind in ("trill", "tremolo", "arpeggio")
        for _ in range(4)
    ]
    return [
        (1.0, concert),
        (0.3, [simulated.upper_staff(take) for take in concert[::3]]),
        (0.25, practice),
        (0.1, [simulated.hastier(take, rng) for take in practice[::2]]),
        (0.2, [simulated.learner(take, rng) for take in concert[::2]]),
        (0.02, chains),
    ]


def follow_all(takes: list[Take], parameters: Parameters) -> list[Followed]:
    return list(pool.map(lambda take: follow(take, parameters), takes))


def loss(sets: list[tuple[float, list[Take]]], parameters: Parameters) -> float:
    """A log loss, bounded because some labels are wrong."""
    total = 0.0
    for weight, takes in sets:
        pairs = zip(takes, follow_all(takes, parameters), strict=True)
        total += weight * np.mean(
            [-np.log(0.2 + 0.8 * f.true_share[take.labelled]).mean() for take, f in pairs]
        )
    return float(total)


def nudged(name: str, value: float, factor: float) -> float:
    """A probability or share moves by its odds, so that it stays below 1."""
    start = getattr(Parameters, name)
    value = value * factor if name in ABOVE_ONE else value * factor / (1 - value + value * factor)
    return float(f"{min(max(value, start / FURTHEST_FACTOR), start * FURTHEST_FACTOR):.4g}")


def search(
    sets: list[tuple[float, list[Take]]],
    parameters: Parameters,
    names: list[str],
    steps: list[float],
) -> Parameters:
    best = loss(sets, parameters)
    for step in steps:
        for name in names:
            for factor in (step, 1 / step):
                before = parameters
                while True:
                    trial = replace(
                        parameters, **{name: nudged(name, getattr(parameters, name), factor)}
                    )
                    if (found := loss(sets, trial)) > best * (1 - LEAST_GAIN):
                        break
                    parameters = trial
                    best = found
                if parameters is not before:
                    break
        print(f"  after steps of {step}: loss {best:.5f}", flush=True)
    return parameters


def calibrate(sets: list[tuple[float, list[Take]]], parameters: Parameters) -> Parameters:
    """Fisher scoring for the product of two logistic curves. Notes from no piece, or another, count as wrong."""
    rng = random.Random(1)
    concert = sets[0][1]
    takes = [take for _, group in sets[:-1] for take in group]
    foreign = [simulated.another_piece(take, rng.choice(concert)) for take in concert[::5]]
    foreign += [simulated.noodling(take, rng) for take in concert[::5]]
    pairs = [
        (f, take.labelled) for take, f in zip(takes, follow_all(takes, parameters), strict=True)
    ]
    pairs += [(f, slice(None)) for f in follow_all(foreign, parameters)]
    right, share, fit = (
        np.concatenate([getattr(f, name)[kept] for f, kept in pairs])
        for name in ("right", "share", "fit")
    )
    share = share.clip(1e-6, 1 - 1e-6)
    features = np.array(
        [[np.ones_like(share), np.log(share / (1 - share))], [np.ones_like(fit), fit]]
    )
    weights = np.array([getattr(Parameters, name) for name in CONFIDENCE])
    for _ in range(60):
        curves = 1 / (1 + np.exp(-np.einsum("ck,ckn->cn", weights.reshape(2, 2), features)))
        predicted = curves.prod(axis=0).clip(1e-9, 1 - 1e-9)
        slopes = (features * (predicted * (1 - curves))[:, None]).reshape(4, -1)
        scaled = slopes / (predicted * (1 - predicted))
        weights += 0.5 * np.linalg.solve(scaled @ slopes.T, scaled @ (right - predicted))
    return replace(
        parameters,
        **{name: round(float(weight), 3) for name, weight in zip(CONFIDENCE, weights, strict=True)},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "variants", nargs="*", default=list(VARIANTS), help=f"of: {', '.join(VARIANTS)}"
    )
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument(
        "--steps",
        type=float,
        nargs="*",
        default=[2.0],
        help="a round for each; none: only calibrate",
    )
    parser.add_argument("--resume", action="store_true", help="start from the fitted values")
    args = parser.parse_args()
    sets = training_sets(args.data)
    for variant in args.variants:
        print(variant, flush=True)
        fixed = structure(*VARIANTS[variant])
        start = fitted_parameters(*VARIANTS[variant]) if args.resume else Parameters(**fixed)
        names = [name for name in asdict(start) if name not in NOT_FITTED and name not in fixed]
        found = search(sets, start, names, args.steps)
        result = calibrate(
            sets, replace(found, jump_without_pause=max(found.jump_without_pause, LEAST_HASTY_JUMP))
        )
        kept = {
            name: value
            for name, value in asdict(result).items()
            if name in names or name in CONFIDENCE
        }
        fitted = json.loads(FITTED.read_text(encoding="utf-8")) | {variant: kept}
        write_atomically(FITTED, (json.dumps(fitted, indent=1, sort_keys=True) + "\n").encode())


if __name__ == "__main__":
    main()
