import os
from pathlib import Path

import numpy as np
import pytest

from accompanist import AccompanistError, render_score
from accompanist.midi.takes import write_take
from accompanist.render import cache
from accompanist.render.cases.samples import find_samples
from accompanist.render.renderer import Renderer
from accompanist.settings.model import Settings
from tests.align.music import LEFT, RIGHT, as_take, perform
from tests.notation import musicxml
from tests.render.music import (
    FOUR_BARS,
    column,
    dividing_xml,
    gaps,
    kagurame_xml,
    play,
    velocity_error,
)

OTHER = "A4:.5 B4 C#5 E5 F#5:2 | G#5:1 E5 D#5 B4 | F#4:.5 G#4 A#4 C#5 D#5:2 | E5:1 G#4 F#4 E4"


@pytest.fixture
def study(score_of):
    return score_of(RIGHT, LEFT)


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache" / "render"


@pytest.mark.parametrize("basis", ["prototypes", "marks", "none"])
@pytest.mark.parametrize("splitting", ["beatlist", "divisions"])
def test_the_closed_test_gives_the_take_back(study, tmp_path, splitting, basis):
    truth = play(tmp_path / "take.mid", study)
    found = render_score(study, cases=tmp_path / "take.mid", splitting=splitting, basis=basis)
    assert velocity_error(found, truth) < 5
    assert velocity_error(render_score(study), truth) > 150
    true_times = [truth[note_id][0] for note_id in column(found, "note_id")]
    assert gaps(found) == pytest.approx(np.diff(true_times), abs=0.02)


def test_several_takes_are_averaged_and_tempo_overrules_their_pace(study, tmp_path):
    loud = play(tmp_path / "a.mid", study, seconds_per_quarter=0.8, rubato=0)
    play(tmp_path / "b.mid", study, seconds_per_quarter=0.8, rubato=0, softer=20)
    found = render_score(study, cases=[tmp_path / "a.mid", tmp_path / "b.mid"])
    softer_by = [loud[note.note_id][1] - note.velocity for note in found.notes]
    assert np.mean(softer_by) == pytest.approx(10, abs=1.5)
    assert np.median(gaps(found)) == pytest.approx(0.8, abs=0.02)
    faster = render_score(study, cases=tmp_path, tempo=150)
    assert np.median(gaps(faster)) == pytest.approx(0.4, abs=0.03)


def test_a_take_with_restarts_and_left_out_bars_teaches_what_it_has(study, tmp_path):
    truth = play(tmp_path / "take.mid", study, bars=[0, 1, 0, 1, 2, 3, 4], rubato=0)
    found = render_score(study, cases=tmp_path / "take.mid")
    played_once = {note.id: truth[note.id] for note in study.notes if note.bar in (2, 3, 4)}
    assert velocity_error(found, played_once) < 20
    assert gaps(found)[:-1] == pytest.approx(0.4, rel=0.35)


@pytest.mark.parametrize("mark", ["", ",fermata"])
def test_a_stop_is_left_out_unless_a_fermata_asks_for_it(score_of, tmp_path, mark):
    score = score_of(RIGHT.replace("C6", f"C6{mark}"), LEFT)
    with_stop = perform(score, range(3)) + perform(score, range(3, 8), start=9)
    write_take(tmp_path / "take.mid", {"Take": as_take(with_stop)})
    longest_gap = gaps(render_score(score, cases=tmp_path / "take.mid")).max()
    assert (longest_gap > 2) == bool(mark)


def test_a_loud_take_of_one_hand_leaves_the_other_its_shape(study, score_of, tmp_path):
    play(tmp_path / "left.mid", score_of(LEFT), softer=-27)
    right_hand = column(render_score(study, cases=tmp_path / "left.mid"), "velocity")
    assert np.mean(right_hand == 127) < 0.1


def test_a_manner_carries_over_from_another_piece(score_of, load, tmp_path):
    """The target has the same figure a tone higher, and is longer."""
    other = load(musicxml(" | ".join(["C5:1.5 D5:.5 E5:1 G5"] * 4)), "other.musicxml")
    truth = play(tmp_path / "other.mid", other, softer=40, seconds_per_quarter=0.9)
    target = score_of(" | ".join(["D5:1.5 E5:.5 F#5:1 A5"] * 6))
    found = render_score(target, cases=tmp_path, basis="none")
    true_mean = np.mean([velocity for _, velocity in truth.values()])
    assert column(found, "velocity").mean() == pytest.approx(true_mean, abs=4)
    assert found.seconds > 1.3 * render_score(target, basis="none").seconds


def test_in_a_folder_each_take_finds_its_score_and_the_rest_is_passed_over(study, load, tmp_path):
    folder = tmp_path / "mine"
    truth = play(folder / "Étude 1.MID", study)
    play(folder / "deeper" / "x.mid", load(musicxml(OTHER), "mine/other.xml"), seed=1)
    outside_the_folder = load(musicxml(FOUR_BARS.replace("5", "#2")), "gone.musicxml")
    play(folder / "stranger.mid", outside_the_folder)
    for name in ("broken.mid", "broken.musicxml", "._x.mid", "notes.txt"):
        (folder / name).write_bytes(b"MThd not much")
    found = render_score(study, cases=folder)
    assert velocity_error(found, truth) < 5
    named = sorted(Path(warning.split(": ")[0]).name for warning in found.warnings)
    assert named == ["broken.mid", "broken.musicxml", "stranger.mid"]


def test_a_kagurame_file_names_the_target_and_the_samples(study, tmp_path):
    truth = play(tmp_path / "smf" / "take.mid", study)
    (tmp_path / "groups.xml").write_text(dividing_xml([[1, 2, 3], [4, 5, 6, 7, 8]]))
    (tmp_path / "run.xml").write_text(kagurame_xml("groups.xml", ("groups.xml", r"smf\take.mid")))
    assert velocity_error(render_score(study, cases=tmp_path / "run.xml"), truth) < 5
    assert render_score(study, groups=tmp_path / "groups.xml").notes != render_score(study).notes


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("gone.mid", None, "gone.mid: no such file"),
        ("other.mid", None, "too little of it fits its score"),
        ("score.musicxml", None, "no MIDI take, KagurameXML file or folder"),
        ("run.xml", kagurame_xml("score.musicxml"), "run.xml: it has no <sample>"),
        (
            "run.xml",
            kagurame_xml("", ("score.musicxml", "")),
            "sample 1 lacks the path in its <smf>",
        ),
        (
            "run.xml",
            kagurame_xml("", ("lost.musicxml", "other.mid")),
            "lost.musicxml: no such file",
        ),
    ],
)
def test_a_named_case_that_cannot_be_used_is_an_error(study, load, tmp_path, name, text, cause):
    play(tmp_path / "other.mid", load(musicxml(OTHER), "other.musicxml"))
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(AccompanistError, match=cause):
        render_score(study, cases=tmp_path / name)


def test_a_take_is_aligned_again_only_when_it_or_the_score_or_the_cache_changes(
    score_of, tmp_path, cache_folder
):
    take = tmp_path / "take.mid"

    def aligns(left=LEFT):
        aligned = []
        Renderer(score_of(RIGHT, left), Settings(), find_samples(take), on_aligning=aligned.append)
        return bool(aligned)

    play(take, score_of(RIGHT, LEFT))
    assert aligns()
    assert not aligns()
    assert aligns(LEFT.replace("A2", "A2,staccato"))
    assert not aligns()

    play(take, score_of(RIGHT, LEFT), seed=1)
    assert aligns()
    assert not aligns()

    for size in (100, 0):
        for path in cache_folder.iterdir():
            os.truncate(path, size)
        assert aligns()
        assert not aligns()


def test_the_cache_drops_what_was_used_longest_ago_and_may_be_unwritable(cache_folder, monkeypatch):
    computed = []

    def fetch(name):
        def compute():
            computed.append(name)
            return {"zeros": np.zeros(1000)}

        return cache.cached(name, compute)["zeros"]

    monkeypatch.setattr(cache, "MOST_BYTES", 20_000)  # room for two entries
    fetch("first")
    fetch("second")
    for path in cache_folder.iterdir():
        os.utime(path, (1, 1))
    for name in ("first", "third", "first", "second"):
        fetch(name)
    assert computed == ["first", "second", "third", "second"]

    cache_folder.rename(cache_folder.with_name("old"))
    cache_folder.write_text("a file is in the way")
    assert len(fetch("first")) == 1000
