"""However a score or a take was saved, it reads like the clean file."""

import io
import re
import struct
import zipfile

import pytest

from accompanist import AccompanistError, align_performance
from accompanist.midi.takes import read_take
from accompanist.score.parts.solo import split_notes
from tests.accompany.music import strikes
from tests.notation import musicxml
from tests.playing import chunk, evenly, smf

PARTS = {
    "Flute": ["{tempo 120} C5 D5 E5 F5,tie | F5:2,tied G5"],
    "Piano": ["E4:4 | D4:4", "C3:2 A2 | B2:2 G2"],
}
CLEAN = musicxml(parts=PARTS)
FLUTE = evenly("C5 D5 E5 F5 - - G5")


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def container(path):
    rootfiles = f'<rootfiles><rootfile full-path="{path}"/></rootfiles>'
    return {"META-INF/container.xml": f"<container>{rootfiles}</container>"}


def timewise(text):
    head, *parts = re.split(r'<part id="P\d">', text)
    bars_by_part = [re.findall("<measure .*?>(.*?)</measure>", part) for part in parts]
    measures = ""
    for number, bar in enumerate(zip(*bars_by_part, strict=True), 1):
        contents = "".join(f'<part id="P{i}">{music}</part>' for i, music in enumerate(bar, 1))
        measures += f'<measure number="{number}">{contents}</measure>'
    return f"{head.replace('partwise', 'timewise')}{measures}</score-timewise>"


def with_ids(ids):
    ids = iter(ids)
    return re.sub("<note>", lambda _: f'<note id="{next(ids)}">', CLEAN)


def timeline(notes):
    return [(note.pitch, note.onset_quarters, note.duration_quarters) for note in notes]


PACKED = {
    "timewise in several parts": timewise(CLEAN),
    "a mark and then blank lines": ("\n \n" + CLEAN).encode("utf-8-sig"),
    "big-endian utf-16": ("\ufeff" + CLEAN.replace("UTF-8", "UTF-16")).encode("utf-16-be"),
    "mxl with folders in another script": zipped(
        {
            "楽譜/": "",
            "楽譜/part.xml": musicxml("C4"),
            "楽譜/full score/A.XML": CLEAN.encode("utf-16"),
        }
        | container("楽譜/full score/A.XML")
    ),
}


@pytest.mark.parametrize("contents", PACKED.values(), ids=PACKED)
def test_packing_changes_nothing(load, contents):
    assert load(contents) == load(CLEAN)


def test_shift_jis_reads_like_utf_8(load):
    # ソ and 表 end in the byte of a backslash.
    text = musicxml(parts={"ソプラノ": PARTS["Flute"]}, title="表現の練習")
    assert load(text.replace("UTF-8", "Shift_JIS").encode("shift_jis")) == load(text)


@pytest.mark.parametrize(
    "name", ["A.XML", "A.MXL", "A.MID", "score", "Op. 1 no. 2", "Этюд № 1.xml", "تمرين 1.musicxml"]
)
def test_the_name_changes_nothing(load, tmp_path, name):
    for contents in CLEAN, zipped({"a.xml": CLEAN}):
        assert load(contents, name) == load(CLEAN)
    assert timeline(load(CLEAN_MIDI, name).notes) == WRITTEN
    assert strokes(tmp_path / name) == PLAYED


LACKING = {
    "no ids": CLEAN,
    "doubled ids": with_ids("abc" * 9),
    "no tempo": re.sub("<direction>.*?</direction>", "", CLEAN),
    "no meter": musicxml(parts=PARTS, meter=None),
    "overfull bars": musicxml(parts=PARTS, meter="3/4"),
}


@pytest.mark.parametrize("contents", LACKING.values(), ids=LACKING)
def test_a_careless_score_has_the_same_notes_and_accompaniment(load, contents):
    score = load(contents)
    clean = load(with_ids(f"n{i}" for i in range(99)))
    assert timeline(score.notes) == timeline(clean.notes)
    assert len({note.id for note in score.notes}) == len(clean.notes)
    assert [bar.onset_quarters for bar in score.bars] == [0, 4]
    expected = [(pytest.approx(seconds, abs=0.1), key) for seconds, key in strikes(clean, FLUTE)]
    assert len(expected) == 6
    assert strikes(score, FLUTE) == expected


@pytest.mark.parametrize("drums_first", [False, True])
def test_a_percussion_part_leaves_the_others_as_they_are(load, drums_first):
    drums = {"Drums": ["B1 B1 B1 B1 | B1:4"]}
    text = musicxml(parts=drums | PARTS if drums_first else PARTS | drums)
    score = load(text.replace("<pitch><step>B</step><octave>1</octave></pitch>", "<unpitched/>"))
    clean = load(CLEAN)
    assert [part.name for part in score.parts if part.percussion] == ["Drums"]
    pitched = [note for note in score.notes if not score.parts[note.part].percussion]
    assert timeline(pitched) == timeline(clean.notes)
    for solo in None, "left":
        assert timeline(split_notes(score, solo)[0]) == timeline(split_notes(clean, solo)[0])


MSCX = '<?xml version="1.0" encoding="UTF-8"?>\n<museScore version="4.20"><Score/></museScore>'
NOT_SCORES = {
    "a.png": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "scan it to MusicXML"),
    "a.jpg": (b"\xff\xd8\xff\xe0\0\x10JFIF\0", "scan it to MusicXML"),
    "a.gif": (b"GIF89a\1\0\1\0", "scan it to MusicXML"),
    "a.tif": (b"II*\0\x08\0\0\0", "scan it to MusicXML"),
    "a.mscx": (MSCX, "export it as MusicXML"),
    "a.mscz": (
        zipped(container("a.mscx") | {"a.mscx": MSCX, "score_style.mss": MSCX}),
        "export it as MusicXML",
    ),
}


@pytest.mark.parametrize("name", NOT_SCORES)
def test_pictures_and_musescore_files_are_told_how_to_become_musicxml(load, name):
    contents, advice = NOT_SCORES[name]
    with pytest.raises(AccompanistError, match=f"{name}: .*{advice}"):
        load(contents, name)


# Four quarters at 120 a minute, in two halves. An N stands for the channel.
FIRST = "009N3c40 608N3c00 009N3e40 608N3e00"
SECOND = "009N4040 608N4000 009N4140 608N4100"
WRITTEN = [(60, 0, 1), (62, 1, 1), (64, 2, 1), (65, 3, 1)]
PLAYED = [(60, 0, 0.5), (62, 0.5, 1), (64, 1, 1.5), (65, 1.5, 2)]
TEMPO = "00ff510307a120"
DRUMS = "00992440 30892400 00992640 30892600" * 4


def on(channel, track=f"{FIRST} {SECOND}"):
    return track.replace("N", f"{channel:x}")


def text_event(kind, text):
    return f"00ff{kind:02x}{len(text):02x}{text.hex()}"


def riff(data):
    padding = b"\0" * (len(data) % 2)
    body = b"RMIDdata" + struct.pack("<I", len(data)) + data + padding + b"LIST\4\0\0\0INFO"
    return b"RIFF" + struct.pack("<I", len(body)) + body


def strokes(path):
    return [
        (s.pitch, round(s.seconds, 3), round(s.release_seconds, 3))
        for s in read_take(path).midi_notes()
    ]


def with_unknown_chunk():
    """Two tracks, with a chunk of an unknown kind between them."""
    first = bytearray(smf(TEMPO))
    first[11] = 2  # the header's count of tracks
    second_without_header = smf(on(0))[14:]
    return bytes(first) + chunk(b"XFKM", b"MTrk!") + second_without_header


CLEAN_MIDI = smf(TEMPO, on(0))
WORDS = (
    text_event(1, b"@KMIDI KARAOKE FILE") + text_event(1, b"\\La ") + text_event(5, b"\xe9t\xe9")
)
MIDI_FORMS = {
    "type 0": smf(TEMPO + on(0), file_type=0),
    "type 1": CLEAN_MIDI,
    "type 2": smf(on(0, FIRST), on(0, SECOND), file_type=2),
    "karaoke": smf(TEMPO, WORDS, on(0, FIRST) + WORDS + on(0, SECOND)),
    "riff": riff(CLEAN_MIDI),
    "smpte at 24 frames": smf(on(0), division=0xE808),
    "smpte at 25 frames": smf(on(0).replace(" 60", " 64"), division=0xE708),
    "smpte at 30 frames": smf(on(0).replace(" 60", " 78"), division=0xE208),
    "unknown chunks": with_unknown_chunk(),
    "one trailing byte": CLEAN_MIDI + b"\n",
    "trailing padding": CLEAN_MIDI + b"\x1a" * 99,
    "impossible keys": smf("00ff59020c00 00ff590200ff" + on(0)),
    "odd sysex": smf(on(0, FIRST) + "00f003ff90f7 00f0027e7f 00f701f8" + on(0, SECOND)),
    "releases by velocity 0": smf(on(0).replace("6080", "6090")),
    **{f"channel {channel + 1}": smf(on(channel)) for channel in range(16)},
}


@pytest.mark.parametrize("data", MIDI_FORMS.values(), ids=MIDI_FORMS)
def test_midi_reads_the_same_as_a_score_and_as_a_take(load, tmp_path, data):
    score = load(data, "a.kar")
    clean = load(CLEAN_MIDI, "a.mid")
    assert timeline(score.notes) == WRITTEN
    assert (score.bars, score.tempos) == (clean.bars, clean.tempos)
    assert timeline(split_notes(score, "all")[0]) == WRITTEN
    assert strokes(tmp_path / "a.kar") == PLAYED


@pytest.mark.parametrize("lost", ["3c", "41", ".."], ids=["first", "last", "all"])
def test_missing_note_offs_lose_no_note(load, tmp_path, lost):
    data = smf(re.sub(f"6080{lost}00", "60ff0100", on(0)))
    assert timeline(load(data, "a.mid").notes) == WRITTEN
    found = strokes(tmp_path / "a.mid")
    assert [stroke[:2] for stroke in found] == [stroke[:2] for stroke in PLAYED]
    assert all(onset <= release <= 2 for _, onset, release in found)


@pytest.mark.parametrize("tracks", [(DRUMS, on(0)), (on(0), DRUMS)], ids=["first", "last"])
def test_a_drum_track_is_neither_the_solo_nor_part_of_a_take(load, tmp_path, tracks):
    score = load(smf(*tracks), "drums.mid")
    clean = load(CLEAN_MIDI, "clean.mid")
    assert timeline(split_notes(score, None)[0]) == WRITTEN
    with_drums = align_performance(clean, tmp_path / "drums.mid")
    without = align_performance(clean, tmp_path / "clean.mid")
    assert with_drums.notes == without.notes
    assert len(without.notes) == 4


@pytest.mark.parametrize("channel", range(16))
def test_a_take_on_any_channel_is_aligned(load, tmp_path, channel):
    (tmp_path / "take.mid").write_bytes(smf(on(channel)))
    rows = align_performance(load(CLEAN_MIDI), tmp_path / "take.mid").notes
    assert [(row.label, row.time) for row in rows] == [("match", onset) for _, onset, _ in PLAYED]
