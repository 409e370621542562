"""Fits the melody corrector's style on melodies.csv, and its errors and networks on the hummed training cases."""

import argparse
import json
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist.correct import ERRORS, NETWORKS, SHIPPED_STYLE
from accompanist.correct.language.keys import KEYS
from accompanist.correct.language.style import shipped_style
from accompanist.correct.language.training import passages_of, train
from accompanist.correct.melody import Melody
from accompanist.correct.search.beliefs import beliefs_of
from accompanist.correct.search.choices import Choices
from accompanist.correct.singing.delay import on_the_beat
from accompanist.correct.singing.errors import Errors, entries, shapes, splinter_features
from accompanist.score.model import Meter
from accompanist.support.network import Network
from scripts.data.corpus import DATA
from scripts.data.sung_melodies import (
    Case,
    classical_tunes,
    in_meter,
    owners,
    read_cases,
    read_songs,
)
from scripts.fit.adam import fit_network, logistic_loss, save_networks


def borrowed(melody: Melody) -> Melody:
    """The songs are in 4/4 and 3/4. Half a bar of 4/4 serves as 2/4, and two bars of 3/4 as one of 6/8."""
    scale, meter = (1, Meter(2, 4)) if melody.barring.meter.count == 4 else (0.5, Meter(6, 8))
    return in_meter(melody.starts * scale, melody.ends * scale, melody.pitches, meter)


def lilting(melody: Melody) -> Melody:
    """There are few songs in three, so those in four lend their pitches: each half bar loses its last eighth."""
    is_kept = melody.starts % 96 < 72
    starts, ends = (
        ticks[is_kept] // 96 * 72 + np.minimum(ticks[is_kept] % 96, 72) for ticks in melody[:2]
    )
    return in_meter(starts, ends, melody.pitches[is_kept], Meter(6, 8))


def waltzing(melody: Melody) -> Melody:
    """Each bar loses its last beat."""
    is_kept = melody.starts % 192 < 144
    starts, ends = (
        ticks[is_kept] // 192 * 144 + np.minimum(ticks[is_kept] % 192, 144) for ticks in melody[:2]
    )
    return in_meter(starts, ends, melody.pitches[is_kept], Meter(3, 4))


def labelled_key(label: str) -> int:
    return (
        "C D EF G A B".index(label[0]) + (label[1] == "#") - (label[1] == "b")
    ) % 12 + 12 * label.endswith("min")


def fit_style(path: Path, classical: list[Melody]) -> None:
    labels, passages = zip(
        *((key, each) for key, song in read_songs(path) for each in passages_of(song)), strict=True
    )
    in_four = [each for each in passages if each.barring.meter.count == 4 and len(each.starts) > 40]
    lent = [*map(borrowed, passages), *map(lilting, in_four[::10]), *map(waltzing, in_four[5::10])]
    found = train([*passages, *lent, *classical * 4])
    SHIPPED_STYLE.write_bytes(found.style.file_bytes())
    keys = found.beliefs[: len(labels)].argmax(axis=1)
    written = np.array([*map(labelled_key, labels)])
    is_signed = (keys + keys // 12 * 3) % 12 == (written + written // 12 * 3) % 12
    is_same = keys == written
    print(
        f"Of {len(keys)} passages, {is_signed.mean():.0%} get the labelled scale and {is_same.mean():.0%} its mode too"
    )


def climb(errors: Errors, names: tuple[str, ...], likelihood: Callable[[Errors], float]) -> Errors:
    most = likelihood(errors)
    for factor in (2, 2, 1.4, 1.4, 1.15, 1.15, 1.05):
        for name in names:
            for other in [
                errors._replace(**{name: round(getattr(errors, name) * f, 4)})
                for f in (factor, 1 / factor)
            ]:
                if (found := likelihood(other)) > most:
                    errors = other
                    most = found
    return errors


def fit_errors(cases: list[Case]) -> Errors:
    """By maximum likelihood, with the true notes known."""
    pitch_rows = []
    onset_rows = []
    for index, (_, sung, truth) in enumerate(cases):
        owner = owners(sung, truth)
        lengths = sung.ends - sung.starts
        true, firsts = np.unique(owner, return_index=True)
        mains = np.array([np.argmax(lengths * (owner == each)) for each in true])
        errors = sung.pitches[mains] - truth.pitches[true]
        pitch_rows.append(
            np.column_stack([0 * true + index, np.arange(len(true)), errors, shapes(sung)[mains]])
        )
        lates = (sung.starts[firsts] - truth.starts[true]) * sung.tick_seconds
        onset_rows.append(np.column_stack([lates[:-1], lates[1:], entries(sung)[firsts[1:]]]))
    pitches = np.vstack(pitch_rows)
    onsets = np.vstack(onset_rows)
    before, lates, is_entry = onsets[abs(onsets[:, :2]).max(axis=1) < 0.4].T

    def pitch_likelihood(errors: Errors) -> float:
        (opening, drift, _) = errors.habits()
        fits = errors.pitch_fits(pitches[:, 2], pitches[:, 3:])
        states = np.tile(opening, (len(cases), 1))
        total = 0.0
        for step in range(int(pitches[:, 1].max()) + 1):
            which = pitches[rows := pitches[:, 1] == step, 0].astype(int)
            sums = (flow := states[which] * fits[rows]).sum(axis=1, keepdims=True)
            states[which] = flow / sums @ drift
            total = total + np.log(sums).sum()
        return total

    def onset_likelihood(errors: Errors) -> float:
        grid = np.column_stack([lates, np.tile(np.arange(-0.4, 0.4, 0.02), (len(lates), 1))])
        fits = (
            errors.onset_fits(grid, is_entry[:, None])
            / (1 + ((grid - before[:, None]) / errors.onset_change) ** 2) ** 2
        )
        return np.log(fits[:, 0] / fits[:, 1:].sum(axis=1)).sum()

    return climb(
        climb(Errors(), Errors._fields[:-3], pitch_likelihood),
        Errors._fields[-3:],
        onset_likelihood,
    )


def fit_splinters(cases: list[Case]) -> Network:
    inputs = np.vstack([splinter_features(case.sung)[1:] for case in cases])
    targets = np.concatenate([np.diff(owners(case.sung, case.truth)) == 0 for case in cases])
    return fit_network(inputs, targets, np.ones(len(targets)), [24, 1], logistic_loss, 3000)


def variations(index: int, case: Case) -> list[Case]:
    """Some transcribers quantise, and some tunes are right already."""
    name, sung, truth = case
    snapped = in_meter(
        np.rint(sung.starts / 12) * 12,
        np.rint(sung.ends / 12) * 12 + 1,
        sung.pitches,
        sung.barring.meter,
    )
    return [
        case,
        *[Case(name, snapped, truth)] * (index % 3 == 0),
        *[Case(name, truth, truth)] * (index % 12 == 0),
    ]


def made_up_cases(path: Path, classical: list[Melody]) -> list[Case]:
    """The hummed tunes hardly leave their scales, and are too short to repeat much."""
    songs = [song for _, song in read_songs(path) if len(song.starts) > 200]
    rng = np.random.default_rng(0)
    right = [song.only(slice(20, 50)) for song in songs[::3]] + classical
    long = [on_sixteenths(song.only(slice(20, 150))) for song in songs[::4]]
    cases = [Case("right-0", tune, tune) for tune in right]
    return cases + [Case("simulated-0", sung_badly(tune, rng), tune) for tune in long + classical]


def on_sixteenths(melody: Melody) -> Melody:
    starts, ends = (np.rint(ticks / 12) * 12 for ticks in melody[:2])
    return in_meter(starts, np.maximum(ends, starts + 12), melody.pitches, melody.barring.meter)


def sung_badly(tune: Melody, rng: np.random.Generator) -> Melody:
    size = len(tune.starts)
    laxness = rng.uniform(0.2, 1.2)
    lates = np.convolve(rng.standard_t(3, size + 1), [1.2, 1.2], "valid") * max(laxness, 0.5)
    errors = np.rint((rng.standard_t(3, size) * 0.3 - 0.18) * laxness).clip(-3, 3)
    is_heard = np.append(
        True, rng.random(size - 1) > 0.05 * laxness * (1 + 2 * (np.diff(tune.pitches) == 0))
    )
    ends = np.where(
        np.append(is_heard[1:], True) | (rng.random(size) < 0.3), tune.ends, np.roll(tune.ends, -1)
    )
    columns = (np.maximum(tune.starts + lates, 0), ends + lates.clip(-3, 3), tune.pitches + errors)
    starts, ends, pitches = (column[is_heard] for column in columns)
    return in_meter(starts, np.maximum(ends, starts + 3), pitches, tune.barring.meter)._replace(
        barring=tune.barring
    )


def examples(case: Case) -> tuple[np.ndarray, ...]:
    melody = on_the_beat(case.sung)
    truth = case.truth
    choices = Choices(melody, beliefs_of(melody, shipped_style(), range(KEYS)), shipped_style())
    true = np.minimum(truth.starts.searchsorted(choices.ticks - 0.5), len(truth.starts) - 1)
    is_onset = abs(truth.starts[true] - choices.ticks) < 0.5
    rows, pitches, features = choices.pitch_options(np.flatnonzero(is_onset))
    return choices.onset_features(), is_onset, features, pitches == truth.pitches[true[rows]]


def fit_choices(found: list[tuple[np.ndarray, ...]]) -> dict[str, Network]:
    columns = [*map(np.concatenate, zip(*found, strict=True))]
    return {
        name: fit_network(inputs, targets, np.ones(len(targets)), [32, 1], logistic_loss, 5000)
        for name, inputs, targets in (("onsets", *columns[:2]), ("pitches", *columns[2:]))
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    data = parser.parse_args().data
    fit_style(data / "melodies.csv", classical := list(classical_tunes(data / "piano")))
    cases = read_cases(data / "melody")
    ERRORS.write_text(json.dumps(fit_errors(cases)._asdict(), indent=1) + "\n", encoding="utf-8")
    save_networks(NETWORKS, networks := {"splinters": fit_splinters(cases)})
    cases = [each for pair in enumerate(cases) for each in variations(*pair)]
    cases += made_up_cases(data / "melodies.csv", classical)
    with ProcessPoolExecutor() as pool:
        save_networks(
            NETWORKS, networks | fit_choices(list(pool.map(examples, cases, chunksize=20)))
        )
    print(f"Wrote {SHIPPED_STYLE}, {ERRORS} and {NETWORKS}")


if __name__ == "__main__":
    main()
