"""Fits the melody corrector's language model, error model and networks, in that order.

The language model is fitted on melodies.csv and on the top lines of the piano scores. The others
are fitted on the hummed training cases. Each step reads the files that the steps before it wrote.
"""

import argparse
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from accompanist.correct import ERRORS, NETWORKS, SHIPPED_STYLE
from accompanist.correct.error_model.delay import without_delay
from accompanist.correct.error_model.fitted import (
    ERRORS_KIND,
    ErrorModel,
    after_rests,
    shortnesses,
    student_t,
)
from accompanist.correct.error_model.fragments import fragment_features
from accompanist.correct.language.keys import KEYS
from accompanist.correct.language.model import LanguageModel
from accompanist.correct.language.style_file import shipped_style, style_bytes
from accompanist.correct.language.training import passages_of, train
from accompanist.correct.melody import EIGHTH, SIXTEENTH, Melody
from accompanist.correct.search.features import onset_features, pitch_options
from accompanist.correct.search.onsets import OnsetCandidates
from accompanist.correct.search.posteriors import note_posteriors
from accompanist.score.model import Meter
from accompanist.support.network import Network
from accompanist.support.records import write_record
from scripts.data.corpus import DATA
from scripts.data.sung_melodies import (
    SungCase,
    classical_tunes,
    make_melody,
    read_cases,
    read_songs,
    true_notes,
)
from scripts.fit.adam import fit_network, logistic_loss, save_networks

ONSET_PARAMETERS = ("onset_spread", "onset_change", "entry_spread")
PITCH_PARAMETERS = tuple(name for name in ErrorModel._fields if name not in ONSET_PARAMETERS)
LATEST_SECONDS = 0.4  # an onset that is further off is taken for a wrong pairing
CLASSICAL_WEIGHT = 4
PITCH_CLASSES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
Song = tuple[str, Melody]  # with its key's label


# The language model


def rebarred(melody: Melody) -> Melody:
    """Half a bar of 4/4 serves as a bar of 2/4, and two bars of 3/4 as one of 6/8."""
    if melody.grid.meter.count == 4:
        return make_melody(melody.starts, melody.ends, melody.pitches, Meter(2, 4))
    return make_melody(melody.starts / 2, melody.ends / 2, melody.pitches, Meter(6, 8))


def in_three(melody: Melody, unit_ticks: int, meter: Meter) -> Melody:
    """Drop every fourth unit. There are few songs in three, so those in four lend their pitches."""
    old_period = 4 * unit_ticks
    new_period = 3 * unit_ticks
    kept = melody.only(np.flatnonzero(melody.starts % old_period < new_period))

    def squeezed(ticks: np.ndarray) -> np.ndarray:
        return ticks // old_period * new_period + np.minimum(ticks % old_period, new_period)

    return make_melody(squeezed(kept.starts), squeezed(kept.ends), kept.pitches, meter)


def labelled_key(label: str) -> int:
    tonic = (PITCH_CLASSES[label[0]] + {"#": 1, "b": -1}.get(label[1], 0)) % 12
    return tonic + 12 if label.endswith("min") else tonic


def relative_majors(keys: np.ndarray) -> np.ndarray:
    modes, tonics = np.divmod(keys, 12)
    return (tonics + 3 * modes) % 12


def fit_language_model(songs: list[Song], classical: list[Melody]) -> LanguageModel:
    """The labels of the keys are not trained on. They only check the result."""
    passages = []
    labelled = []
    for label, song in songs:
        for passage in passages_of(song):
            passages.append(passage)
            labelled.append(labelled_key(label))
    in_four = [each for each in passages if each.grid.meter.count == 4 and len(each.starts) > 40]
    borrowed = [rebarred(passage) for passage in passages]
    borrowed += [in_three(passage, EIGHTH, Meter(6, 8)) for passage in in_four[::10]]
    borrowed += [in_three(passage, 2 * EIGHTH, Meter(3, 4)) for passage in in_four[5::10]]
    result = train(passages + borrowed + classical * CLASSICAL_WEIGHT)

    keys = result.key_posteriors[: len(passages)].argmax(axis=1)
    same_scale = np.mean(relative_majors(keys) == relative_majors(np.array(labelled)))
    same_key = np.mean(keys == labelled)
    print(
        f"Of {len(keys)} passages, {same_scale:.0%} get the labelled scale"
        f" and {same_key:.0%} its mode too"
    )
    return result.model


# The error model


def coordinate_search(
    model: ErrorModel, names: Sequence[str], log_likelihood: Callable[[ErrorModel], float]
) -> ErrorModel:
    best = log_likelihood(model)
    for factor in (2, 2, 1.4, 1.4, 1.15, 1.15, 1.05):
        for name in names:
            value = getattr(model, name)
            for tried in (value * factor, value * (1 / factor)):
                trial = model._replace(**{name: round(tried, 4)})
                score = log_likelihood(trial)
                if score > best:
                    model = trial
                    best = score
    return model


def fit_pitch_errors(model: ErrorModel, cases: list[SungCase]) -> ErrorModel:
    """By maximum likelihood, with the true notes known and the singer's states hidden."""
    by_case = []
    for index, (_, sung, truth) in enumerate(cases):
        owners = true_notes(sung, truth)
        true = np.unique(owners)
        lengths = sung.ends - sung.starts
        longest = np.array([np.argmax(lengths * (owners == note)) for note in true])
        errors = sung.pitches[longest] - truth.pitches[true]
        shortness = shortnesses(sung)[longest]
        by_case.append((np.full(len(true), index), np.arange(len(true)), errors, shortness))
    case_of, step_of, errors, shortness = map(np.concatenate, zip(*by_case, strict=True))

    def log_likelihood(model: ErrorModel) -> float:
        """The forward algorithm, on all cases at once."""
        singer = model.singer_chain()
        emissions = model.pitch_emissions(errors, shortness)
        states = np.tile(singer.initial, (len(cases), 1))
        total = 0.0
        for step in range(step_of.max() + 1):
            rows = step_of == step
            joint = states[case_of[rows]] * emissions[rows]
            sums = joint.sum(axis=1, keepdims=True)
            states[case_of[rows]] = joint / sums @ singer.transitions
            total += np.log(sums).sum()
        return total

    return coordinate_search(model, PITCH_PARAMETERS, log_likelihood)


def fit_onset_errors(model: ErrorModel, cases: list[SungCase]) -> ErrorModel:
    """By the likelihood of each note's lateness, given that of the note before."""
    by_case = []
    for _, sung, truth in cases:
        true, firsts = np.unique(true_notes(sung, truth), return_index=True)
        late = (sung.starts[firsts] - truth.starts[true]) * sung.tick_seconds
        by_case.append(np.column_stack([late[:-1], late[1:], after_rests(sung)[firsts[1:]]]))
    pairs = np.vstack(by_case)
    before, lateness, after_rest = pairs[abs(pairs[:, :2]).max(axis=1) < LATEST_SECONDS].T
    # The first column is the true lateness, and the others serve to normalise its likelihood.
    grid = np.arange(-LATEST_SECONDS, LATEST_SECONDS, 0.02)
    values = np.column_stack([lateness, np.tile(grid, (len(lateness), 1))])

    def log_likelihood(model: ErrorModel) -> float:
        densities = model.onset_emissions(values, after_rest[:, None])
        densities *= student_t((values - before[:, None]) / model.onset_change)
        return np.log(densities[:, 0] / densities[:, 1:].sum(axis=1)).sum()

    return coordinate_search(model, ONSET_PARAMETERS, log_likelihood)


def fit_classifier(inputs: np.ndarray, targets: np.ndarray, hidden: int, steps: int) -> Network:
    return fit_network(inputs, targets, np.ones(len(targets)), [hidden, 1], logistic_loss, steps)


def fit_fragments(cases: list[SungCase]) -> Network:
    inputs = np.vstack([fragment_features(case.sung)[1:] for case in cases])
    targets = np.concatenate([np.diff(true_notes(case.sung, case.truth)) == 0 for case in cases])
    return fit_classifier(inputs, targets, hidden=24, steps=3000)


# The rescoring networks


class RescoringExamples(NamedTuple):
    onset_inputs: np.ndarray
    onset_targets: np.ndarray
    pitch_inputs: np.ndarray
    pitch_targets: np.ndarray


def on_sixteenths(ticks: np.ndarray) -> np.ndarray:
    return np.rint(ticks / SIXTEENTH) * SIXTEENTH


def with_variations(cases: list[SungCase]) -> list[SungCase]:
    """Some transcribers quantise, and some tunes are right already."""
    varied = []
    for index, (name, sung, truth) in enumerate(cases):
        varied.append(SungCase(name, sung, truth))
        if index % 3 == 0:
            starts = on_sixteenths(sung.starts)
            ends = on_sixteenths(sung.ends) + 1
            quantised = make_melody(starts, ends, sung.pitches, sung.grid.meter)
            varied.append(SungCase(name, quantised, truth))
        if index % 12 == 0:
            varied.append(SungCase(name, truth, truth))
    return varied


def simulated_cases(songs: list[Song], classical: list[Melody]) -> list[SungCase]:
    """The hummed tunes hardly leave their scales, and are too short to repeat much."""
    long_songs = [song for _, song in songs if len(song.starts) > 200]
    right = [song.only(slice(20, 50)) for song in long_songs[::3]]
    cases = [SungCase("right", tune, tune) for tune in right + classical]

    long_tunes = []
    for song in long_songs[::4]:
        tune = song.only(slice(20, 150))
        starts = on_sixteenths(tune.starts)
        ends = np.maximum(on_sixteenths(tune.ends), starts + SIXTEENTH)
        long_tunes.append(make_melody(starts, ends, tune.pitches, tune.grid.meter))
    rng = np.random.default_rng(0)
    for tune in long_tunes + classical:
        cases.append(SungCase("simulated", sung_badly(tune, rng), tune))
    return cases


def sung_badly(tune: Melody, rng: np.random.Generator) -> Melody:
    """With wrong onsets, wrong pitches and missing notes."""
    size = len(tune.starts)
    laxness = rng.uniform(0.2, 1.2)
    lateness = np.convolve(rng.standard_t(3, size + 1), [1.2, 1.2], "valid") * max(laxness, 0.5)
    errors = np.rint((rng.standard_t(3, size) * 0.3 - 0.18) * laxness).clip(-3, 3)
    # A repeated note is missed three times as often.
    miss_probabilities = 0.05 * laxness * np.where(np.diff(tune.pitches) == 0, 3, 1)
    is_heard = np.append(True, rng.random(size - 1) > miss_probabilities)
    # The note before a missed one usually takes its time.
    keeps_its_end = np.append(is_heard[1:], True) | (rng.random(size) < 0.3)
    ends = np.where(keeps_its_end, tune.ends, np.roll(tune.ends, -1)) + lateness.clip(-3, 3)
    starts = np.maximum(tune.starts + lateness, 0)
    ends = np.maximum(ends, starts + 3)
    pitches = tune.pitches + errors
    sung = make_melody(starts[is_heard], ends[is_heard], pitches[is_heard], tune.grid.meter)
    return sung._replace(grid=tune.grid)


def rescoring_examples(case: SungCase) -> RescoringExamples:
    melody = without_delay(case.sung)
    truth = case.truth
    posteriors = note_posteriors(melody, shipped_style(), range(KEYS))
    candidates = OnsetCandidates(melody, posteriors, shipped_style())
    next_true = np.minimum(truth.starts.searchsorted(candidates.ticks - 0.5), len(truth.starts) - 1)
    is_onset = abs(truth.starts[next_true] - candidates.ticks) < 0.5
    options = pitch_options(candidates, np.flatnonzero(is_onset))
    is_true_pitch = options.pitches == truth.pitches[next_true[options.rows]]
    return RescoringExamples(onset_features(candidates), is_onset, options.features, is_true_pitch)


def fit_rescoring(cases: list[SungCase]) -> dict[str, Network]:
    with ProcessPoolExecutor() as pool:
        by_case = list(pool.map(rescoring_examples, cases, chunksize=20))
    joined = RescoringExamples(*map(np.concatenate, zip(*by_case, strict=True)))
    return {
        "onsets": fit_classifier(joined.onset_inputs, joined.onset_targets, hidden=32, steps=5000),
        "pitches": fit_classifier(joined.pitch_inputs, joined.pitch_targets, hidden=32, steps=5000),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    data = parser.parse_args().data
    songs = list(read_songs(data / "melodies.csv"))
    classical = list(classical_tunes(data / "piano"))
    SHIPPED_STYLE.write_bytes(style_bytes(fit_language_model(songs, classical)))

    cases = read_cases(data / "melody")
    error_model = fit_onset_errors(fit_pitch_errors(ErrorModel(), cases), cases)
    write_record(ERRORS, ERRORS_KIND, {"parameters": error_model._asdict()})
    networks = {"fragments": fit_fragments(cases)}
    save_networks(NETWORKS, networks)

    networks |= fit_rescoring(with_variations(cases) + simulated_cases(songs, classical))
    save_networks(NETWORKS, networks)
    print(f"Wrote {SHIPPED_STYLE}, {ERRORS} and {NETWORKS}")


if __name__ == "__main__":
    main()
