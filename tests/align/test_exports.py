import csv
import io
import json
import sys
from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import mido
import pytest
from mido import Message

from accompanist import align_performance, load_score
from accompanist.align.exports.formats import export
from accompanist.midi.takes import parse_take
from tests.align.music import perform, record
from tests.playing import evenly, keys_left_down, pitch, take

# In 6/8 with a pickup, a repeat, a rest on a downbeat, and a trill
TUNE = (
    "G4:0.5 | {start} C5:0.5 D5 Eb5 F#5:1.5 | r:1.5 G5:0.5 A5 Bb5 {end} | Cb5:1.5,trill G4 | C5:3"
)
ONCE = "C5 D5 Eb5 F#5 - - - - - G5 A5 Bb5"
EIGHTH = 0.25


@pytest.fixture
def aligned(score_of, align):
    """The second time, D5 is wrong and A5 is missed."""
    again = ONCE.replace("D5", "Db5").replace("A5", "-")
    notes = evenly(f"G4 {ONCE} {again} B4 - - G4 - - C5", EIGHTH)
    notes += [*evenly("C5 B4 C5 B4", 0.09, 7.34), (8.01, pitch("C2"))]
    pedal = [(1.5, Message("control_change", control=64, value=100))]
    return align(score_of(TUNE, meter="6/8", first_number=0), take(notes, velocity=55, extra=pedal))


@pytest.fixture
def partitura():
    # Where it finds pyfluidsynth, importing partitura would download a SoundFont.
    saved = sys.modules.get("fluidsynth")
    sys.modules["fluidsynth"] = None
    try:
        return pytest.importorskip("partitura")
    finally:
        del sys.modules["fluidsynth"]
        if saved:
            sys.modules["fluidsynth"] = saved


def labels(alignment, name):
    rows = [line.split("\t") for line in export(alignment, name).decode().splitlines()]
    return [(float(start), float(end), text) for start, end, text in rows]


def test_csv_and_json_hold_the_same_rows(aligned):
    rows = list(csv.DictReader(export(aligned, "a.CSV").decode().splitlines()))
    whole = json.loads(export(aligned, "a.json"))
    assert list(rows[0])[:4] == ["time", "pitch", "note_id", "label"]
    assert whole["version"] == 1
    assert rows == [
        {name: "" if cell is None else str(cell) for name, cell in row.items()}
        for row in whole["notes"]
    ]
    assert {row["label"] for row in rows} == {"match", "ornament", "wrong", "extra", "missed"}
    assert [bar["printed_bar"] for bar in whole["bars"]] == ["0", "1", "2", "1", "2", "3", "4"]


def test_beats_and_bars_also_where_no_note_falls(aligned):
    beats = labels(aligned, "a.beats.txt")
    bars = labels(aligned, "a.bars.txt")
    assert [text for *_, text in beats] == ["1.1", "1.2", "2.1", "2.2"] * 2 + ["3.1", "3.2", "4.1"]
    true_beats = [1.25 + 3 * EIGHTH * beat for beat in range(11)]
    assert [start for start, *_ in beats] == pytest.approx(true_beats, abs=0.005)
    assert [start for start, *_ in bars] == pytest.approx([1, *true_beats[::2]], abs=0.005)
    assert [end for _, end, _ in bars[:-1]] == [start for start, *_ in bars[1:]]


def test_the_warped_score_has_the_right_notes_at_the_played_times(aligned):
    data = export(aligned, "a.mid")
    presses = parse_take(data).key_presses()
    written = evenly(f"G4 {ONCE} {ONCE} B4 - - G4 - - C5", EIGHTH)
    assert [message.note for _, message in presses] == [key for _, key in written]
    true_times = [seconds for seconds, _ in written]
    assert [seconds for seconds, _ in presses] == pytest.approx(true_times, abs=0.005)
    assert presses[0].message.velocity == 55
    assert not keys_left_down(mido.MidiFile(file=io.BytesIO(data)))


def test_partitura_loads_the_match_file_with_its_score(aligned, partitura, tmp_path):
    (tmp_path / "a.match").write_bytes(export(aligned, "a.match"))
    performance, pairs, score = partitura.load_match(tmp_path / "a.match", create_score=True)
    counts = Counter(pair["label"] for pair in pairs)
    assert counts == {"match": 16, "deletion": 2, "insertion": 2, "ornament": 4}
    played = {note["id"]: note for note in performance.note_array()}
    written = {note["id"]: note for note in score.note_array()}
    for pair in (pair for pair in pairs if pair["label"] == "match"):
        own = played[pair["performance_id"]]
        meant = written[pair["score_id"]]
        assert own["pitch"] == meant["pitch"]
        assert own["onset_sec"] == pytest.approx(1.25 + meant["onset_beat"] * EIGHTH, abs=0.005)
    assert {("E", -1), ("F", 1), ("C", -1)} <= {(note.step, note.alter) for note in score[0].notes}
    assert [control["value"] for control in performance[0].controls] == [100]


def test_a_recording_gives_a_match_file_and_midi_in_its_own_key(study, partitura, tmp_path):
    played = perform(study)
    alignment = align_performance(study, record(tmp_path / "a.wav", played, -101))
    (tmp_path / "a.match").write_bytes(export(alignment, "a.match"))
    _, pairs = partitura.load_match(tmp_path / "a.match")
    assert [pair["label"] for pair in pairs] == ["match"] * len(played)
    sounded = [message.note for _, message in parse_take(export(alignment, "a.mid")).key_presses()]
    assert sorted(sounded) == sorted(note.pitch - 1 for note in study.notes)


def test_the_scores_text_stays_text(study, align, partitura, tmp_path):
    odd = "=1+1,\t(x)\n$^$ 夜"
    notes = tuple(replace(note, id=odd + note.id) for note in study.notes)
    bars = tuple(replace(bar, number=odd) for bar in study.bars)
    parts = (replace(study.parts[0], name=odd),)
    score = replace(study, title=odd, notes=notes, bars=bars, parts=parts)
    alignment = align(score, [(onset, note.pitch) for onset, _, note in perform(study)])
    row = next(csv.DictReader(io.StringIO(export(alignment, "a.csv").decode())))
    assert row["printed_bar"] == f"'{odd}"
    assert row["note_id"].startswith(f"'{odd}")
    assert len(labels(alignment, "a.bars.txt")) == 8
    assert export(alignment, "a.png").startswith(b"\x89PNG")
    assert len(parse_take(export(alignment, "a.mid")).key_presses()) == len(notes)
    (tmp_path / "a.match").write_bytes(export(alignment, "a.match"))
    assert len(partitura.load_match(tmp_path / "a.match")[1]) == len(notes)


def test_the_plot_names_each_kind_of_note(aligned):
    import matplotlib

    with patch.dict(matplotlib.rcParams, {"svg.fonttype": "none"}):
        picture = export(aligned, "a.svg").decode()
    for text in "match (16)", "wrong (1)", "missed (1)", "extra (1)", "quarters/min":
        assert text in picture


def test_partitura_loads_a_score_with_rounded_tuplets(shared_data, partitura, tmp_path):
    folder = shared_data / "dev" / "piano" / "asap-haydn-48-1"
    alignment = align_performance(load_score(folder / "score.musicxml"), folder / "p01.mid")
    (tmp_path / "a.match").write_bytes(export(alignment, "a.match"))
    score = partitura.load_match(tmp_path / "a.match", create_score=True, quiet=True)[2]
    assert len(score[0].notes_tied) == len(alignment.timed_score)
