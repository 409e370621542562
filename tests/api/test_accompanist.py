"""The public Accompanist: on a take, on a program's own clock, and on real ports."""

import math
import threading
from functools import partial

import mido
import pytest
from mido import Message

from accompanist import Accompanist, AccompanistError, Observation, ScoreFollower
from accompanist.midi.performance import is_key_press
from accompanist.midi.takes import write_take
from tests.accompany.music import BASS, EIGHTHS, MELODY
from tests.jack import wait_for
from tests.playing import evenly, keys_left_down, run, take


@pytest.fixture
def study(score_of):
    return score_of("{tempo 120} " + MELODY, EIGHTHS)


def drive(accompanist, inputs):
    """`inputs` are pairs of a time and a call. Returns what was sent, with its times."""
    sent = []
    now = 0.0
    for seconds, call in [*inputs, (math.inf, lambda: None)]:
        while (deadline := accompanist.next_deadline()) is not None and deadline < seconds:
            now = max(now, deadline)
            sent += [(now, message) for message in accompanist.due(now)]
        now = max(now, seconds)
        call()
    return sent


def observed(study, observations, **settings):
    """The time and velocity of each key of the accompaniment."""
    accompanist = Accompanist(study, follower=ScoreFollower(study), phrasing=False, **settings)
    inputs = [
        (each.heard_seconds or each.onset_seconds, lambda each=each: accompanist.observe(each))
        for each in observations
    ]
    sent = drive(accompanist, inputs)
    assert not keys_left_down(message for _, message in sent)
    return {m.note: (seconds, m.velocity) for seconds, m in sent if is_key_press(m)}


def test_replay_writes_what_the_command_writes_however_often_it_is_called(tmp_path):
    write_take(tmp_path / "take.mid", {"take": take(evenly("D5 - G4 A4 B4 C5 D5 - G4", 0.3))})
    flags = ("--solo", "right", "--lead", "0.75", "-o", "out.mid")
    assert run("replay", "example:minuet", "take.mid", *flags, cwd=tmp_path).returncode == 0
    accompanist = Accompanist("example:minuet", solo="right", lead=0.75)
    for _ in range(2):
        replay = accompanist.replay(tmp_path / "take.mid")
        assert replay.midi() == (tmp_path / "out.mid").read_bytes()
        assert [heard.position.bar for heard in replay.trace] == [1, 1, 1, 1, 1, 2, 2]


def test_a_programs_own_clock_gets_what_replay_gets(study):
    messages = take(evenly(MELODY, 0.6)).messages
    accompanist = Accompanist(study)
    inputs = [(t, lambda t=t, m=m: accompanist.receive(m, t)) for t, m in messages]
    assert drive(accompanist, inputs) == list(Accompanist(study).replay(messages).messages)
    assert accompanist.state == "finished"
    assert accompanist.position.bar == 6


def test_silence_releases_what_was_sounding_before_a_replay(study):
    accompanist = Accompanist(study)
    accompanist.receive(Message("note_on", note=72), 0.0)
    sounding = accompanist.due(0.05)
    accompanist.replay([])
    assert keys_left_down(sounding)
    assert not keys_left_down(sounding + accompanist.silence())


def test_doubled_notes_and_meta_messages_are_passed_over(study):
    accompanist = Accompanist(study)
    assert accompanist.receive(mido.MetaMessage("set_tempo"), 0.0) is None
    assert accompanist.receive(Message("note_on", note=72), 1.0).matched
    assert accompanist.receive(Message("note_on", note=72, channel=1), 1.001) is None


@pytest.mark.parametrize("beat_seconds", [0.3, 0.5, 1.0])
def test_bare_observations_set_the_tempo(study, beat_seconds):
    played = observed(study, [Observation(i, 1 + i * beat_seconds) for i in range(24)])
    assert set(played) >= set(BASS[8:])
    for eighth, key in list(enumerate(BASS))[8:]:
        assert played[key][0] == pytest.approx(1 + eighth * beat_seconds / 2, abs=0.06)


def test_counting_through_the_playing_order_takes_the_repeats(score_of):
    score = score_of("{tempo 120} C5 D5 E5 F5 {end} | G5:4", "C3 D3 E3 F3 | G3:4")
    follower = ScoreFollower(score)
    assert follower.playing_order == [0, 1, 2, 3, 0, 1, 2, 3, 4]
    accompanist = Accompanist(score, follower=follower)
    taps = [Observation(event, i / 2) for i, event in enumerate(follower.playing_order)]
    sent = drive(accompanist, [(t.onset_seconds, partial(accompanist.observe, t)) for t in taps])
    assert [m.note for _, m in sent if is_key_press(m)] == [48, 50, 52, 53] * 2 + [55]


def test_a_note_that_is_recognised_late_is_dated_back(study):
    late = [Observation(i, 1 + i / 2, heard_seconds=1.15 + i / 2) for i in range(24)]
    played = observed(study, late)
    assert played[BASS[0]][0] >= 1.15
    for eighth, key in list(enumerate(BASS))[9::2]:
        assert played[key][0] == pytest.approx(1 + eighth / 4, abs=0.05)


def test_when_it_leads_one_observation_a_bar_is_enough(study):
    downbeats = [Observation(4 * bar, 1 + 2.2 * bar) for bar in range(6)]
    played = observed(study, downbeats, lead=1)
    for eighth, key in list(enumerate(BASS))[16:]:
        assert played[key][0] == pytest.approx(1 + eighth * 0.275, abs=0.1)


@pytest.mark.parametrize("tempo", [60, 80, 160])
def test_a_given_tempo_carries_it_between_observations(study, tempo):
    beat_seconds = 60 / tempo
    downbeats = [Observation(4 * bar, 1 + 4 * beat_seconds * bar) for bar in range(6)]
    played = observed(study, downbeats, lead=1, tempo=tempo)
    for eighth, key in enumerate(BASS):
        assert played[key][0] == pytest.approx(1 + eighth * beat_seconds / 2, abs=0.1)


def test_a_second_clock_is_refused_until_a_reset(study):
    accompanist = Accompanist(study)
    accompanist.receive(Message("note_on", note=72), 1e9)
    with pytest.raises(AccompanistError, match="use one clock"):
        accompanist.due(0.0)
    accompanist.reset()
    accompanist.receive(Message("note_on", note=72), 0.0)
    assert [message.note for message in accompanist.due(0.05)] == BASS[:1]


def test_an_unknown_loudness_gives_the_written_one(study):
    def mean_velocity(velocity):
        played = observed(study, [Observation(i, 1 + i / 2, velocity=velocity) for i in range(24)])
        return sum(velocity for _, velocity in played.values()) / len(played)

    assert mean_velocity(30) + 10 < mean_velocity(None) < mean_velocity(110) - 10


@pytest.mark.parametrize(("confidence", "is_followed"), [(0.2, False), (0.9, True)])
def test_a_jump_is_followed_only_if_it_is_sure(study, confidence, is_followed):
    opening = [Observation(i, 1 + i / 2) for i in range(4)]
    played = observed(study, [*opening, Observation(16, 3.0, confidence=confidence)])
    assert (BASS[32] in played) == is_followed


def test_a_second_try_with_no_loudness_is_accompanied(study):
    events = [*range(12), *range(24)]
    played = observed(study, [Observation(e, 1 + i / 2) for i, e in enumerate(events)])
    assert played[BASS[20]][0] == pytest.approx(12, abs=0.06)


def test_a_take_of_another_piece_is_a_warning(study):
    other = take(evenly("C#2 F#6 A#1 D#7 G#3 C#7 F#1 A#6")).messages
    (warning,) = Accompanist(study, learn_from=[other]).warnings
    assert warning.startswith("take 1 of learn_from: little of it fits")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda score: Accompanist(score, latancy=3), "is it 'latency'"),
        (lambda score: Accompanist(score, learn_from="gone.mid"), "gone.mid"),
        (lambda score: Accompanist(score).replay([Message("note_on")]), "pairs of seconds"),
        (lambda score: Accompanist(score).due(math.nan), "not a number of seconds"),
        (lambda score: Accompanist(score).observe(Observation(24, 0)), "event 24 is outside"),
        (lambda score: Accompanist(score).observe(Observation(0, 1, 0.5)), "before onset"),
        (lambda score: Accompanist(score).observe(Observation(0, 1, stretch=0)), "stretch 0"),
        (lambda score: Accompanist(score, follower=ScoreFollower(score)).replay([]), "not hear"),
        (lambda score: Accompanist(score, follower=ScoreFollower(score), solo="left"), "solo"),
        (lambda score: Accompanist(score, follower=ScoreFollower("example:minuet")), "another"),
        (lambda score: Accompanist(score).replay([(0.0, 74)]), "74 is not a mido message"),
        (lambda score: Accompanist(score).replay(None), "pairs of seconds"),
        (lambda score: Accompanist(score).receive(0, Message("note_on")), "not a mido message"),
        (lambda score: Accompanist(score).due(None), "None is not a number"),
        (lambda score: Accompanist(score).observe(Observation(1.0, 0)), "an index"),
        (lambda score: Accompanist(score).play(seconds="1"), "'1' is not a number"),
        (lambda score: Accompanist(score, follower=ScoreFollower), "takes an object"),
        (lambda score: Accompanist(score).follower.hear("D5", 0), "as numbers"),
        (lambda score: ScoreFollower(score).event_at("2"), "as numbers"),
        (lambda score: ScoreFollower(score).event_at(0), "counted from 1"),
        (lambda score: ScoreFollower(score).event_at(bar=7), "no note at or after bar 7"),
    ],
)
def test_a_mistake_is_named(study, mistake, message):
    with pytest.raises(AccompanistError, match=message):
        mistake(study)


@pytest.mark.parametrize("way_out", ["stop", "exception"])
def test_it_plays_on_ports_from_a_thread_and_leaves_no_key_down(piano, score_of, caplog, way_out):
    score = score_of("{tempo 10} C5 D5", "C3+G3:2")
    accompanist = Accompanist(score, api=piano.api)
    beats = []
    errors = []

    def on_note(position):
        beats.append(position.beat)
        if len(beats) == 2 and way_out == "exception":
            raise KeyError

    def play():
        try:
            accompanist.play(seconds=30, on_note=on_note)
        except KeyError as error:
            errors.append(error)

    caplog.set_level("INFO", "accompanist")
    thread = threading.Thread(target=play)
    thread.start()
    wait_for(lambda: "testkeys" in caplog.text)
    piano.play(take(evenly("C5", start=0.1)))
    wait_for(lambda: keys_left_down(piano.messages()) == {(0, 48), (0, 55)})
    piano.play(take(evenly("D5", start=0.1)))
    wait_for(lambda: len(beats) == 2)
    accompanist.stop()
    thread.join(10)
    assert not thread.is_alive()
    assert len(errors) == (way_out == "exception")
    wait_for(lambda: not keys_left_down(piano.messages()))
