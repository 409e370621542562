"""The practice modes by ear, on a virtual clock, with a simulated singer."""

import pytest

from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.listen.front_end import FrontEnd
from accompanist.settings.model import make_settings
from tests.listen.singer import BARS, BASS, TUNE, keys, sung
from tests.rehearse.pupil import Pupil


def pupil_of(song, **choices):
    return Pupil(song, make_settings(mic="on"), **choices)


def sing_to(pupil, names):
    for frame in FrontEnd().hear(sung(names)):
        pupil.wait(FRAME_SECONDS)
        pupil.session.hear(frame, pupil.now)


def test_follow_me_accompanies_and_marks_right_and_wrong_notes(song):
    pupil = pupil_of(song)
    sing_to(pupil, TUNE.replace("B4", "G4"))
    assert pupil.marks() == (keys(TUNE.replace("B4", "")), keys("G4"))
    assert [key for _, key in pupil.struck()] == keys(BASS)


def test_wait_does_not_go_on_at_a_wrong_note(song):
    pupil = pupil_of(song, mode="wait")
    sing_to(pupil, f"{BARS[0]} F#4")
    pupil.wait(2)
    assert [key for _, key in pupil.struck()] == keys(BASS)[:4]
    assert pupil.status["state"] == "waiting"


@pytest.mark.parametrize("mode", ["follow", "steady"])
def test_a_loop_goes_round_and_counts_clean_passes(song, mode):
    pupil = pupil_of(song, mode=mode, loop=(1, 2))
    passage = f"{BARS[1]} {BARS[2]}"
    # Steady counts in for a bar, after a beat.
    gap = "- - - - -" if mode == "steady" else ""
    sing_to(pupil, f"{passage} {gap} {passage}")
    pupil.wait(1)
    assert (pupil.status["passes"], pupil.status["clean_passes"]) == (2, 2)


def test_a_tuning_note_marks_nothing_and_starts_no_metronome(song):
    for mode in ("follow", "steady"):
        pupil = pupil_of(song, mode=mode)
        sing_to(pupil, "D4 - - -")
        assert pupil.marks() == ([], [])
        assert pupil.status["state"] == "ready"


def test_a_pause_just_after_a_note_holds(song):
    pupil = pupil_of(song, mode="steady")
    frames = FrontEnd().hear(sung(BARS[0]))
    for number, frame in enumerate(frames):
        if number == round(2.2 / FRAME_SECONDS):
            assert pupil.status["state"] == "steady"
            pupil.session.pause()
        pupil.wait(FRAME_SECONDS)
        pupil.session.hear(frame, pupil.now)
    assert pupil.status["state"] == "ready"
