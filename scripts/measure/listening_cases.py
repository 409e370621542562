"""Recordings as the front end hears them, with their truth, and the scoring of a follower on them.

The scoring is our own, and follows the judge's definitions.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from accompanist import Score, load_score
from accompanist.audio.recording import read_recording
from accompanist.audio.spectrum import FRAME_SECONDS, SAMPLES_PER_SECOND, playing_level
from accompanist.listen.follower import SoundFollower
from accompanist.listen.front_end import FrontEnd, HeardFrame
from accompanist.listen.parameters import ListeningParameters
from accompanist.sound.voice import RATE, sing
from scripts.data.corpus import DATA
from scripts.data.microphone import read_solo_truth, solo_of
from scripts.simulate.synthesis import claps, noise

LOST_SECONDS = 2.0
_NEAR_QUARTERS = 2


class LabelledRecording(NamedTuple):
    name: str
    score: Score
    solo: str
    samples: np.ndarray
    truth: np.ndarray  # rows of seconds and written quarters, one for each onset


class HeardRecording(NamedTuple):
    recording: LabelledRecording
    frames: list[HeardFrame]


class ListeningResult(NamedTuple):
    errors: np.ndarray  # for each onset, the seconds until the follower reached it
    astray_share: float
    false_starts: int  # moves well before the first note, on which it would come in


def read_case(folder: Path) -> LabelledRecording:
    score = load_score(folder / "score.musicxml")
    quarters = {note.id: note.onset_quarters for note in score.notes}
    onsets: dict[str, tuple[float, float]] = {}
    for row in read_solo_truth(folder):
        if row["note_id"] in quarters:
            onsets.setdefault(row["quarter"], (float(row["time"]), quarters[row["note_id"]]))
    samples = read_recording(folder / "audio.ogg", [])
    return LabelledRecording(
        folder.name, score, solo_of(folder), samples, np.array(sorted(onsets.values()))
    )


def heard(recording: LabelledRecording, front_end: FrontEnd | None = None) -> HeardRecording:
    front_end = front_end or FrontEnd()
    blocks = np.array_split(recording.samples, len(recording.samples) // 20_000 + 1)
    frames = [frame for block in blocks for frame in front_end.hear(block)]
    return HeardRecording(recording._replace(samples=np.zeros(0)), frames)


def practised(recording: LabelledRecording, rng: np.random.Generator) -> LabelledRecording:
    """Simulated practice: it breaks off twice, and after a pause goes back, on or to the top."""
    truth = recording.truth
    bar_starts = [bar.onset_quarters for bar in recording.score.bars]
    openings = np.flatnonzero(np.isin(truth[:, 1], [truth[0, 1], *bar_starts]))
    pieces = []
    rows = []
    first = 0
    for _ in range(3):
        end = min(first + rng.integers(8, 20), len(truth) - 1)
        start_seconds = max(truth[first, 0] - 0.1, 0)
        excerpt = _excerpt(recording.samples, start_seconds, truth[end, 0] - 0.05)
        delay = sum(map(len, pieces)) / SAMPLES_PER_SECOND - start_seconds
        rows.append(truth[first:end] + np.array([delay, 0]))
        pause = noise(round(rng.uniform(0.7, 3) * SAMPLES_PER_SECOND), rng)
        pieces += [excerpt, 0.003 * playing_level(recording.samples) * pause]
        earlier = openings[openings < min(end, len(truth) - 8)]
        first = rng.choice([0, min(end, len(truth) - 8), *earlier[-4:]])
    samples = np.concatenate(pieces).astype("f4")
    return recording._replace(samples=samples, truth=np.concatenate(rows))


def after_other_sounds(
    recording: LabelledRecording, speech: Sequence[np.ndarray], rng: np.random.Generator
) -> LabelledRecording:
    """Simulated talk, knocks and a tuning A come before the first notes of a recording."""
    a_twice = sing([(0.3, 1.8, 69), (2.2, 3.2, 69)], int(rng.integers(99)), vibrato=0)
    others = [
        speech[rng.integers(len(speech))],
        claps(2 * SAMPLES_PER_SECOND, 3, rng),
        soxr.resample(a_twice, RATE, SAMPLES_PER_SECOND),
        speech[rng.integers(len(speech))],
    ]
    level = playing_level(recording.samples)
    gap = np.zeros(SAMPLES_PER_SECOND // 2)
    scaled = [0.5 * level / playing_level(each) * each for each in others]
    before = np.concatenate([part for each in scaled for part in (each, gap)])
    before += 0.003 * level * noise(len(before), rng)
    truth = recording.truth[:13]
    samples = np.concatenate([before, _excerpt(recording.samples, 0, truth[-1, 0] - 0.05)])
    delay = len(before) / SAMPLES_PER_SECOND
    return recording._replace(samples=samples.astype("f4"), truth=truth[:-1] + np.array([delay, 0]))


def _excerpt(samples: np.ndarray, start: float, end: float) -> np.ndarray:
    excerpt = samples[round(start * SAMPLES_PER_SECOND) : round(end * SAMPLES_PER_SECOND)]
    from_edge = np.minimum(np.arange(len(excerpt)), np.arange(len(excerpt))[::-1])
    return excerpt * np.minimum(from_edge / 500, 1)


def follow(case: HeardRecording, parameters: ListeningParameters | None = None) -> np.ndarray:
    """A row for each move: when it was heard, to how many quarters it went, and whether an
    accompanist would have come in on it.
    """
    follower = SoundFollower(case.recording.score, solo=case.recording.solo, parameters=parameters)
    moves = []
    for index, frame in enumerate(case.frames):
        now = (index + 1) * FRAME_SECONDS
        observation = follower.hear(frame, now)
        if observation and follower.has_moved:
            moves.append([now, follower.events[observation.event].onset_quarters, False])
        if observation and follower.is_sure_start:
            moves[-1][2] = True
    return np.reshape(moves, (-1, 3))


def judge(truth: np.ndarray, moves: np.ndarray) -> ListeningResult:
    seconds, reached, is_sure = moves.T
    before = np.append(-1, reached[:-1])
    errors = []
    for onset, quarters in truth:
        steps_over = (before < quarters) & (quarters < reached + 1e-6)
        reaches = np.isclose(reached, quarters) | steps_over & (
            reached <= quarters + _NEAR_QUARTERS
        )
        found = abs(seconds - onset)[reaches & (abs(seconds - onset) < LOST_SECONDS)]
        errors.append(found[0] if len(found) else LOST_SECONDS)
    moments = np.arange(truth[0, 0] + 0.3, truth[-1, 0], 0.05)
    believed = np.append(np.inf, reached)[seconds.searchsorted(moments, "right")]
    is_astray = np.ones(len(moments), bool)
    for lag in (0, 0.3):
        true = truth[np.maximum(truth[:, 0].searchsorted(moments - lag, "right") - 1, 0), 1]
        is_astray &= abs(believed - true) > _NEAR_QUARTERS
    false_starts = int(is_sure[seconds < truth[0, 0] - 0.5].sum())
    return ListeningResult(np.array(errors), is_astray.mean(), false_starts)


def figures(results: Sequence[ListeningResult]) -> str:
    rows = [
        (np.mean(errors <= 0.1), np.mean(errors <= 0.3), np.mean(errors > 1), astray, starts > 0)
        for errors, astray, starts in results
    ]
    names = ("100ms%", "300ms%", "lost%", "astray%", "false start%")
    means = 100 * np.mean(rows, axis=0)
    return "  ".join(f"{name} {mean:5.1f}" for name, mean in zip(names, means, strict=True))


def heard_cases(
    split: str, speech: Sequence[np.ndarray], seed: int = 0
) -> dict[str, list[HeardRecording]]:
    """By group. Recordings whose labels are only estimated are left out."""
    rng = np.random.default_rng(seed)
    groups: dict[str, list[HeardRecording]] = {}
    for index, folder in enumerate(sorted((DATA / split / "microphone").iterdir())):
        if "estimated" in folder.name:
            continue
        recording = read_case(folder)
        groups.setdefault(folder.name.split("-")[0], []).append(heard(recording))
        if index % 4 == 0 and len(recording.truth) > 24:
            groups.setdefault("practice", []).append(heard(practised(recording, rng)))
        elif index % 4 == 2:
            late = after_other_sounds(recording, speech, rng)
            groups.setdefault("other sounds first", []).append(heard(late))
    return groups
