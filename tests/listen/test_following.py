"""Following and accompanying by ear. The soloists are simulated."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accompanist.accompany.replay_sound import replay_with_leak
from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.sound.soloist import soloist_sound
from scripts.simulate.synthesis import claps, noise
from tests.listen.singer import (
    BARS,
    BASS,
    TUNE,
    accompanied,
    events,
    keys,
    listener,
    onsets,
    struck,
    sung,
)
from tests.playing import keys_left_down, take

# The network was not fitted on this one.
UNHEARD_SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


def test_each_note_is_heard_soon_and_dated_back(song):
    result = accompanied(song, sung())
    assert events(result) == list(range(16))
    lateness = np.array([heard.heard_seconds for heard in result.trace]) - onsets()
    errors = np.array([heard.seconds for heard in result.trace]) - onsets()
    assert np.median(lateness) < 0.06
    assert abs(errors).max() < 0.08
    assert all(heard.seconds < heard.heard_seconds for heard in result.trace)
    assert struck(result) == keys(BASS)
    played = [seconds for seconds, _ in result.accompaniment.key_presses()]
    assert np.median(abs(np.subtract(played, onsets()))) < 0.05
    assert not keys_left_down(message for _, message in result.accompaniment.messages)


@pytest.mark.parametrize(("semitones", "beat"), [(-12, 0.5), (-13.4, 0.8), (2.6, 0.33), (-5, 0.5)])
def test_any_key_and_tempo_are_followed(song, semitones, beat):
    result = accompanied(song, sung(semitones=semitones, beat=beat))
    assert events(result)[-13:] == list(range(3, 16))
    assert struck(result)[-12:] == keys(BASS)[-12:]


def test_a_singer_who_sinks_by_a_tone_and_slips_is_followed(song):
    sinking = {number: -13 * number for number in range(16)}
    result = accompanied(song, sung(TUNE.replace("B4", "G4"), cents=sinking))
    assert events(result) == sorted(events(result))
    assert len(events(result)) >= 14
    assert events(result)[-5:] == list(range(11, 16))


def test_it_waits_in_a_stop_and_finds_a_restart(song):
    names = f"{BARS[0]} {BARS[1]} C5 G#4 - - - - - {BARS[1]} {BARS[2]} {BARS[3]}"
    result = accompanied(song, sung(names))
    times = onsets(names)
    played = [seconds for seconds, _ in result.accompaniment.key_presses()]
    assert not [seconds for seconds in played if times[9] + 1.1 < seconds < times[10] - 0.1]
    assert events(result)[-10:] == list(range(6, 16))


def test_a_written_repeat_is_taken(score_of):
    score = score_of(
        f"{{tempo 120}} {BARS[0]} | {BARS[1]} {{end}} | {BARS[2]}", "C3:4 | F3:4 {end} | A2:4"
    )
    result = accompanied(score, sung(" ".join([*BARS[:2], *BARS[:3]])))
    assert events(result) == [*range(8), *range(12)]
    assert struck(result) == keys("C3 F3 C3 F3 A2")


def test_a_trill_stays_on_its_note(score_of):
    score = score_of("{tempo 60} C5 G5:2,trill E5:1 | D5 C5", "C3:4 | G3:2")
    trill = [(1.5 + 0.1 * step, 79 + 2 * (step % 2)) for step in range(19)]
    sound = soloist_sound(take([(0.5, 72), *trill, (3.5, 76), (4.5, 74), (5.5, 72)]))
    result = accompanied(score, sound)
    assert events(result) == list(range(5))
    assert result.trace[2].seconds == pytest.approx(3.5, abs=0.1)


def test_a_piano_is_followed_through_chords(score_of):
    chords = ["C3+E4+G4+C5", "F3+F4+A4+C5", "G2+D4+G4+B4", "A2+E4+A4+C5", "G3+F4+B4+D5"] * 2
    score = score_of("{tempo 120} " + " | ".join(chords))
    presses = [
        (0.5 + 0.45 * i, key)
        for i, each in enumerate(chords)
        for key in keys(each.replace("+", " "))
    ]
    assert events(accompanied(score, soloist_sound(take(presses)), solo="all")) == list(range(10))


def test_noise_knocks_hum_and_a_tuning_note_start_nothing(song):
    rng = np.random.default_rng(0)
    length = 3 * SAMPLES_PER_SECOND
    hum = 0.01 * np.sin(2 * np.pi * 100 * np.arange(length) / SAMPLES_PER_SECOND)
    room = 0.005 * noise(length, rng) + 0.05 * claps(length, 2, rng) + hum
    before = np.concatenate([room, sung("A4", beat=2.0), 0.002 * noise(length // 3, rng)])
    result = accompanied(song, np.concatenate([before, sung()], dtype=np.float32))
    first_seconds, _ = result.accompaniment.key_presses()[0]
    assert first_seconds > len(before) / SAMPLES_PER_SECOND
    assert struck(result)[-14:] == keys(BASS)[-14:]


@pytest.mark.parametrize(("semitones", "taken"), [(-2.2, -2), (-9, 3), (-12, 0)])
def test_asked_to_it_takes_the_singers_key_and_never_plays_in_another(song, semitones, taken):
    played = struck(accompanied(song, sung(semitones=semitones), take_key="on"))
    assert len(played) >= 12
    assert played == [key + taken for key in keys(BASS)][-len(played) :]


def test_loudness_follows_the_soloist_and_not_the_gain(song):
    def velocities(samples):
        presses = accompanied(song, samples.astype(np.float32)).accompaniment.key_presses()
        return np.array([message.velocity for _, message in presses])

    plain = sung()
    fading = plain * np.geomspace(1, 0.1, len(plain))
    assert abs(velocities(plain / 300) - velocities(plain)).max() <= 1
    assert velocities(fading)[-4:].mean() < velocities(plain)[-4:].mean() - 6


@pytest.mark.parametrize("soundfont", [None, UNHEARD_SOUNDFONT], ids=["our piano", "another"])
def test_it_does_not_follow_its_own_sound(score_of, soundfont):
    """The accompaniment has the tune itself, and leads, so that it plays on into the stop."""
    if soundfont and not soundfont.exists():
        pytest.skip("timgm6mb-soundfont is not installed")
    tune = " | ".join(BARS)
    score = score_of("{tempo 120} " + tune, tune.replace("4", "3").replace("C5", "C4"))
    voice = sung(f"{BARS[0]} {BARS[1]}")
    samples = np.append(voice, np.random.default_rng(0).normal(0, 0.002, 80_000).astype("f4"))
    result = replay_with_leak(lambda: listener(score, lead=1), samples, 0, soundfont)
    assert len(struck(result)) >= 12
    assert events(result)[:8] == list(range(8))
    # The one note that it strikes just as the voice ends may pass for the singer's.
    assert max(events(result)) <= 8


@settings(max_examples=5)
@given(cut_seconds=st.floats(0.3, 4.0), seed=st.integers(0, 9))
def test_cutting_the_sound_short_changes_nothing_before_the_cut(song, cut_seconds, seed):
    samples = sung(" ".join(BARS[:2]), seed=seed)
    whole = accompanied(song, samples)
    cut = accompanied(song, samples[: int(cut_seconds * SAMPLES_PER_SECOND)])
    assert cut.trace == tuple(heard for heard in whole.trace if heard.heard_seconds <= cut_seconds)

    def sent_before(result):
        return [timed for timed in result.accompaniment.messages if timed.seconds < cut_seconds]

    assert sent_before(cut) == sent_before(whole)


def test_after_an_introduction_it_comes_in_on_the_first_note_in_any_key(score_of):
    score = score_of("{tempo 120} R | " + BARS[0], "C3 D3 E3 F3 | G3 A3 B3 C4")
    result = accompanied(score, sung(f"- - - {BARS[0]}", semitones=-1.4), start="now")
    assert struck(result) == keys("C3 D3 E3 F3 G3 A3 B3 C4")


def test_a_start_in_the_middle_is_found(song):
    result = accompanied(song, sung(f"{BARS[2]} {BARS[3]}", semitones=-12))
    assert events(result)[-4:] == [12, 13, 14, 15]
    assert struck(result)[-4:] == keys(BASS)[-4:]


def test_cue_notes_in_a_rest_need_not_be_sung(score_of):
    cues = " ".join(f"{name}:.5,cue" for name in ["G5", "A5", "B5", "F#5"] * 2)
    score = score_of(
        f"{{tempo 120}} {cues} | {BARS[0]} | {cues} | {BARS[1]}", "R | C3:4 | E3:4 | G3:4"
    )
    result = accompanied(score, sung(f"{BARS[0]} - - - - {BARS[1]}"))
    assert [heard.pitch for heard in result.trace] == keys(f"{BARS[0]} {BARS[1]}")
