"""Prints what the judge does not measure of following by ear, on the development recordings.

That is simulated practice, talk and tuning before the first note, a soloist who stops beside a
loudspeaker, and the share of a core that listening takes. It needs the `fit` extra, for the talk.
"""

import time

import numpy as np

from accompanist.accompany.assembly import assemble_for_microphone
from accompanist.accompany.replay_sound import replay_sound, replay_with_leak
from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level
from accompanist.settings.model import make_settings
from scripts.data.corpus import DATA
from scripts.measure.listening_cases import (
    LabelledRecording,
    figures,
    follow,
    heard_cases,
    judge,
    read_case,
)
from scripts.simulate.speech import TESTING_VOICE, utterances
from scripts.simulate.synthesis import noise

NOTES_BEFORE_STOP = 14
SILENT_SECONDS = 8


def moves_after_stop(recording: LabelledRecording) -> tuple[int, int]:
    """How often the follower moves, and how many notes are played, after the soloist has stopped.

    The accompaniment leads, so that it plays on into the silence, and is as loud as they were.
    """
    stop_seconds = recording.truth[NOTES_BEFORE_STOP, 0] - 0.05
    played = recording.samples[: round(stop_seconds * SAMPLES_PER_SECOND)]
    room = noise(SILENT_SECONDS * SAMPLES_PER_SECOND, np.random.default_rng(0))
    samples = np.append(played, 0.003 * playing_level(played) * room).astype("f4")
    settings = make_settings(solo=recording.solo, lead=1)
    result = replay_with_leak(
        lambda: assemble_for_microphone(recording.score, settings), samples, 0
    )
    moves = sum(heard.seconds > stop_seconds + 0.1 for heard in result.trace)
    return moves, sum(seconds > stop_seconds for seconds, _ in result.accompaniment.key_presses())


def share_of_a_core(recording: LabelledRecording) -> float:
    source = assemble_for_microphone(recording.score, make_settings(solo=recording.solo))
    began = time.process_time()
    replay_sound(source, recording.samples)
    return (time.process_time() - began) * SAMPLES_PER_SECOND / len(recording.samples)


def main() -> None:
    groups = heard_cases("dev", utterances(TESTING_VOICE))
    for group in ("practice", "other sounds first"):
        results = [judge(case.recording.truth, follow(case)) for case in groups[group]]
        print(f"{group}, {len(results)} simulated takes: {figures(results)}")

    recordings = [read_case(folder) for folder in sorted((DATA / "dev/microphone").iterdir())]
    accompanied = [recording for recording in recordings if recording.solo != "all"][::3]
    moves, notes = np.transpose([moves_after_stop(recording) for recording in accompanied])
    print(
        f"After {len(moves)} stops, the accompaniment played {notes.sum()} more notes. "
        f"The follower moved {moves.sum()} times, in {np.count_nonzero(moves)} of the takes."
    )
    shares = [share_of_a_core(recording) for recording in recordings[::10]]
    print(f"Listening and accompanying take {min(shares):.1%} to {max(shares):.1%} of a core.")


if __name__ == "__main__":
    main()
