import csv
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
import soxr

from accompanist import AccompanistError, align_performance, load_score
from accompanist.align.exports.formats import FORMATS
from tests.align.music import LEFT, RIGHT, onset_errors, perform, record
from tests.notation import musicxml


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The score, what was played, and the file."""
    folder = tmp_path_factory.mktemp("recorded")
    (folder / "study.musicxml").write_text(musicxml(RIGHT, LEFT))
    score = load_score(folder / "study.musicxml")
    return score, perform(score), record(folder / "study.wav", perform(score))


@pytest.fixture
def ffmpeg():
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")

    def run(*arguments):
        subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *map(str, arguments)], check=True)

    return run


def assert_right(alignment, played, seconds=0.02):
    assert onset_errors(alignment, played).max() < seconds
    assert len(alignment.notes) == len(played)
    assert not alignment.warnings


@pytest.mark.parametrize("method", ["hsmm", "dtw"])
@pytest.mark.parametrize(
    ("features", "seconds"), [("onsets", 0.02), ("pitch", 0.08), ("chroma", 0.08)]
)
def test_every_method_times_the_notes(recorded, features, seconds, method):
    score, played, path = recorded
    alignment = align_performance(score, path, features=features, method=method)
    assert_right(alignment, played, seconds)
    assert alignment.kind == "audio"
    assert min(bar.confidence for bar in alignment.bars) > 0.6


@pytest.mark.parametrize("cents", [-101, -25, 50, 75, 490, -700])
def test_tuning_is_found_with_its_whole_semitones(recorded, tmp_path, cents):
    score, played, _ = recorded
    path = record(tmp_path / "off.wav", played, cents)
    # The tolerances allow for a piano's sharp partials.
    for tuning, tolerance in ("comb", 12), ("gmm", 8):
        alignment = align_performance(score, path, tuning=tuning)
        assert alignment.tuning_cents == pytest.approx(cents, abs=tolerance)
        assert_right(alignment, played)


def test_a_given_tuning_is_used_as_it_is(recorded, tmp_path):
    score, played, _ = recorded
    path = record(tmp_path / "off.wav", played, 275)
    given = align_performance(score, path, tuning=275)
    assert_right(given, played)
    assert given.tuning_cents == 275
    assert align_performance(score, path, tuning="none").warnings
    assert align_performance(score, recorded[2], tuning="none").tuning_cents == 0


def test_each_note_of_a_chord_has_its_own_onset(recorded, tmp_path):
    score, played, _ = recorded
    apart = [(onset + 0.09 * (note.staff == 2), release, note) for onset, release, note in played]
    assert_right(align_performance(score, record(tmp_path / "apart.wav", apart)), apart)


@pytest.mark.parametrize(
    "order", [[0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 2, 3, 4, 5, 6, 7], [2, 3, 4, 5]]
)
def test_it_finds_the_repeats_and_where_an_excerpt_lies(score_of, tmp_path, order):
    score = score_of(RIGHT.replace("| G4", "{end} | G4"), LEFT)
    played = perform(score, order)
    alignment = align_performance(score, record(tmp_path / "a.wav", played))
    assert [(bar.bar, bar.passage) for bar in alignment.bars] == [(bar + 1, 1) for bar in order]
    assert_right(alignment, played)


def test_a_restart(recorded, tmp_path):
    score = recorded[0]
    played = [*perform(score, range(6)), *perform(score, range(2, 8), start=14)]
    alignment = align_performance(score, record(tmp_path / "a.wav", played))
    assert [bar.passage for bar in alignment.bars] == [1] * 6 + [2] * 6
    assert_right(alignment, played)


@pytest.mark.parametrize("seconds_per_quarter", [0.13, 1.8])
def test_far_from_the_written_tempo(recorded, tmp_path, seconds_per_quarter):
    played = perform(recorded[0], seconds_per_quarter=seconds_per_quarter)
    assert_right(align_performance(recorded[0], record(tmp_path / "a.wav", played)), played)


def test_both_notes_of_a_unison_have_a_row(score_of, tmp_path):
    score = score_of(RIGHT.replace("|", "& C5:4 |", 1), LEFT)
    played = perform(score)
    assert_right(align_performance(score, record(tmp_path / "a.wav", played)), played)


def other_sound(kind, level, rate):
    """Eight seconds in stereo."""
    rng = np.random.default_rng(0)
    noise = rng.normal(0, level, (8 * rate, 2))
    if kind == "digital silence":
        return np.zeros_like(noise)
    if kind == "applause":
        claps = rng.random(8 * rate) < 40 / rate
        return noise * np.convolve(claps, np.exp(-np.arange(600) / 150), "same")[:, None]
    return noise


@pytest.mark.parametrize("features", ["onsets", "chroma"])
@pytest.mark.parametrize("kind", ["digital silence", "noise", "applause"])
def test_what_is_not_the_music_is_passed_over(recorded, tmp_path, kind, features):
    score, played, path = recorded
    samples, rate = soundfile.read(path)
    filler = other_sound(kind, samples.std(), rate)
    cut = next(onset for onset, _, note in played if note.bar == 4) - 0.02
    first_half, second_half = np.split(samples, [int(cut * rate)])
    pause = np.zeros((3 * rate, 2))
    whole = np.concatenate([filler, first_half, pause, second_half, filler])
    soundfile.write(tmp_path / "a.wav", whole, rate)
    moved = [(onset + 8 + 3 * (onset > cut), 0, note) for onset, _, note in played]
    assert_right(align_performance(score, tmp_path / "a.wav", features=features), moved, 0.08)


@pytest.mark.parametrize(
    ("name", "rate", "channels", "gain", "subtype"),
    [
        ("a.flac", 96_000, 6, 1, "PCM_24"),
        ("a.ogg", 44_100, 2, 1, None),
        ("a.mp3", 32_000, 1, 1, None),
        ("a.aiff", 8000, 1, 1, None),
        ("a.wav", 11_025, 1, 1, "PCM_U8"),
        ("a.wav", 48_000, 2, 1e-4, "FLOAT"),
        ("a.wav", 48_000, 2, 32768, "FLOAT"),
    ],
)
def test_however_it_was_saved(recorded, tmp_path, name, rate, channels, gain, subtype):
    score, played, path = recorded
    samples, own_rate = soundfile.read(path)
    mono = soxr.resample(samples[:, 0], own_rate, rate)
    sound = np.zeros((len(mono), channels))
    sound[:, -1] = mono * gain
    with soundfile.SoundFile(tmp_path / name, "w", rate, channels, subtype) as file:
        for block in np.array_split(sound, 50):
            file.write(block)
    misnamed = (tmp_path / name).rename(tmp_path / "misnamed.mid")
    assert_right(align_performance(score, misnamed), played)


def test_ffmpeg_reads_m4a_and_video_on_their_own_time_axis(recorded, tmp_path, ffmpeg, monkeypatch):
    score, played, path = recorded
    ffmpeg("-i", path, tmp_path / "-a: b.m4a")
    assert_right(align_performance(score, tmp_path / "-a: b.m4a"), played)

    video = tmp_path / "a.mkv"
    picture = ["-f", "lavfi", "-i", "color=s=32x32:d=18"]
    late_sound = ["-itsoffset", 2, "-i", path]
    ffmpeg(*picture, *late_sound, "-c:a", "flac", video)
    delayed = [(onset + 2, 0, note) for onset, _, note in played]
    assert_right(align_performance(score, video), delayed)

    with pytest.raises(AccompanistError, match="neither MIDI nor a file with sound"):
        align_performance(score, path.with_suffix(".musicxml"))
    monkeypatch.setenv("PATH", "")
    with pytest.raises(AccompanistError, match=r"a\.mkv: .*install ffmpeg"):
        align_performance(score, video)


def test_a_file_that_is_cut_short_is_used_as_far_as_it_goes(recorded, tmp_path):
    score, played, path = recorded
    soundfile.write(tmp_path / "a.flac", *soundfile.read(path))
    whole = (tmp_path / "a.flac").read_bytes()
    (tmp_path / "a.flac").write_bytes(whole[: len(whole) * 3 // 4])
    alignment = align_performance(score, tmp_path / "a.flac")
    assert "damaged" in alignment.warnings[0]
    assert onset_errors(alignment, played[:20]).max() < 0.02


@pytest.mark.parametrize("features", ["onsets", "pitch", "chroma"])
@pytest.mark.parametrize("seconds", [0.001, 0.1, 5])
def test_noise_alone_gets_a_warning_in_every_format(recorded, tmp_path, seconds, features):
    noise = np.random.default_rng(0).normal(0, 0.1, int(seconds * 44100))
    soundfile.write(tmp_path / "a.wav", noise, 44100)
    alignment = align_performance(recorded[0], tmp_path / "a.wav", features=features)
    assert alignment.warnings
    assert all(bar.confidence < 0.5 for bar in alignment.bars)
    suffixes = [".json", ".match", ".mid", ".txt"]
    # Drawing is slow, so only one kind of features is drawn.
    if features == "chroma":
        suffixes.append(".png")
    for suffix in suffixes:
        assert isinstance(FORMATS[suffix](alignment), bytes)


def test_silence_is_refused(recorded, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(9000), 8000)
    with pytest.raises(AccompanistError, match="silent"):
        align_performance(recorded[0], tmp_path / "a.wav")


def test_another_piece_gets_a_warning_and_no_confidence(recorded):
    alignment = align_performance(load_score("example:prelude"), recorded[2])
    assert "check that it is this piece" in alignment.warnings[0]
    assert all(bar.confidence < 0.5 for bar in alignment.bars)


def test_a_bar_that_is_played_wrong_has_low_confidence(recorded, score_of):
    right = RIGHT.replace("A5 F5 D5 B4", "G#5 F#5 Eb5 Bb4")
    left = LEFT.replace("F3:2 G3", "F#3:2 G#3")
    alignment = align_performance(score_of(right, left), recorded[2])
    assert [bar.bar for bar in alignment.bars if bar.confidence < 0.5] == [4]


@pytest.mark.parametrize(
    ("case", "cents"), [("real-mozart-k265-var1", 0), ("detuned-vienna-schubert-d783", -98)]
)
def test_real_recordings(shared_data, case, cents):
    folder = shared_data / "dev" / "audio" / case
    alignment = align_performance(folder / "score.musicxml", next(folder.glob("audio.*")))
    times = {row.note_id: row.time for row in alignment.notes}
    truth = csv.DictReader((folder / "truth.csv").read_text().splitlines())
    errors = [times[row["note_id"]] - float(row["time"]) for row in truth if row["note_id"]]
    assert np.mean(np.abs(errors) <= 0.05) > 0.98
    assert alignment.tuning_cents == pytest.approx(cents, abs=8)


def test_the_piece_is_found_among_other_music(recorded, tmp_path):
    score = recorded[0]
    minuet = load_score("example:minuet")
    played = perform(score, start=32)
    path = record(tmp_path / "a.wav", [*perform(minuet)[:150], *played])
    assert_right(align_performance(score, path), played)


def test_a_short_restart_in_a_long_recording(tmp_path):
    score = load_score("example:minuet")
    played = [*perform(score, range(6)), *perform(score, score.form.played_bars[3:], start=10)]
    alignment = align_performance(score, record(tmp_path / "a.wav", played))
    assert [bar.bar - 1 for bar in alignment.bars] == [*range(6), *score.form.played_bars[3:]]


def test_channels_that_mirror_each_other_do_not_cancel(recorded, tmp_path):
    samples, rate = soundfile.read(recorded[2])
    soundfile.write(tmp_path / "a.wav", samples[:, :1] * [1, -1], rate)
    assert_right(align_performance(recorded[0], tmp_path / "a.wav"), recorded[1])


def test_a_break_of_minutes_divides_two_passages(recorded, tmp_path):
    played = [*perform(recorded[0], range(4)), *perform(recorded[0], range(4, 8), start=130)]
    alignment = align_performance(recorded[0], record(tmp_path / "a.wav", played))
    assert [bar.bar for bar in alignment.bars] == [1, 2, 3, 4, 5, 6, 7, 8]
    assert [bar.passage for bar in alignment.bars] == [1, 1, 1, 1, 2, 2, 2, 2]
    assert_right(alignment, played)


def test_a_long_silence_does_not_end_the_piece(tmp_path):
    score = load_score("example:minuet")
    played = [*perform(score, range(6)), *perform(score, range(6, 14), start=20)]
    assert_right(align_performance(score, record(tmp_path / "a.wav", played)), played, 0.05)
