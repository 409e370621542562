import contextlib
import csv
import io
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accompanist import AccompanistError, load_score
from accompanist.support.bundled import example_scores
from tests.notation import musicxml

CLEAN = musicxml("C5 D5,trill E5:2,tie | E5:4,tied {end}", "C3:4 | G2:4", title="Étude")
MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="4.0">
<music><body><mdiv><score>
<scoreDef meter.count="2" meter.unit="4">
<staffGrp><staffDef n="1" lines="5" clef.shape="G" clef.line="2"/></staffGrp></scoreDef>
<section><measure n="1"><staff n="1"><layer n="1">
<note pname="c" oct="4" dur="4"/><note pname="e" oct="4" dur="4"/>
</layer></staff></measure></section></score></mdiv></body></music></mei>"""


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def timewise(text):
    measures = re.sub(
        r"(<measure .*?>)(.*?)</measure>", r'\1<part id="P1">\2</part></measure>', text
    )
    return (
        measures.replace('</part-list><part id="P1">', "</part-list>")
        .replace("</part></score", "</score")
        .replace("partwise", "timewise")
    )


CONTAINER = '<container><rootfiles><rootfile full-path="in/a.xml"/></rootfiles></container>'
SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "latin-1": CLEAN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "latin-1 declared as utf-8": CLEAN.encode("latin-1"),
    "blank lines": "\r\n\r\n" + CLEAN,
    "namespace": CLEAN.replace("<score-partwise", '<score-partwise xmlns="urn:music"'),
    "timewise": timewise(CLEAN),
    "mxl": zipped(**{"other.xml": "<x/>", "META-INF/container.xml": CONTAINER, "in/a.xml": CLEAN}),
    "mxl with no container": zipped(**{"__MACOSX/a.xml": "", "folder/a.musicxml": CLEAN}),
}


@pytest.mark.parametrize("contents", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(load, contents):
    assert load(contents, "楽譜 1") == load(CLEAN)


def test_shift_jis(load):
    text = musicxml("C4", title="練習曲").replace("UTF-8", "Shift_JIS")
    assert load(text.encode("shift_jis")).title == "練習曲"


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "scan it to MusicXML"),
        (b"hello", "not MusicXML, MuseScore, MIDI, kern, ABC or MEI"),
        (CLEAN[:400], "malformed"),
        ("<html/>", "its root is <html>"),
        ("<score-partwise/>", "no bars"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><score-partwise/>', "entities"),
        (zipped(**{"a.mscx": "<museScore/>"}), "export it as MusicXML"),
        (SAVED_AS["mxl"][:200], "cannot be unpacked"),
        (CLEAN.replace("<divisions>24", "<divisions>0"), "bar 1: <divisions> is 0"),
        (CLEAN.replace("<duration>24", "<duration>nan"), "bar 1: <duration> is 'nan'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_file_is_named_with_the_cause(load, contents, cause):
    with pytest.raises(AccompanistError, match=f"score.musicxml: .*{cause}"):
        load(contents)


@given(st.data())
def test_damage_raises_nothing_but_our_error(load, data):
    text = example_scores()["minuet"].read_text()
    spots = [match.span(1) for match in re.finditer(r'[>"]([^<>"=\s]+)[<"]', text[:5000])]
    for start, end in sorted(data.draw(st.sets(st.sampled_from(spots), max_size=6)), reverse=True):
        value = data.draw(st.sampled_from(["", "-1", "0", "1e99", "99999", "x", "0.5"]))
        text = text[:start] + value + text[end:]
    with contextlib.suppress(AccompanistError):
        for note in load(text).notes:
            assert 0 <= note.pitch <= 127
            assert note.duration_quarters >= 0


@pytest.mark.parametrize(
    "text",
    ["**kern\n*M2/4\n=1\n4c\n4e\n==\n*-\n", "X:1\nT:Tune\nM:2/4\nL:1/4\nK:C\nC E|]\n", MEI],
    ids=["kern", "abc", "mei"],
)
def test_other_formats_are_converted_alike_each_time(load, text):
    first = load(text, "tune")
    second = load(text, "tune")
    assert [(note.pitch, note.onset_quarters) for note in first.notes] == [(60, 0), (64, 1)]
    assert first.notes == second.notes


KERN_ENDINGS = "**kern\n*>[A,A1,A,A2]\n*>A\n*M1/4\n=1\n4c\n=2\n*>A1\n4d\n=3:|!\n*>A2\n4e\n==\n*-\n"
MEI_LAYER = '<staff n="1"><layer n="1"><note pname="{}" oct="4" dur="4"/></layer></staff>'
MEI_ENDINGS = (
    '<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score><scoreDef>'
    '<staffGrp><staffDef n="1"><meterSig count="1" unit="4"/></staffDef></staffGrp></scoreDef>'
    f"<section><measure>{MEI_LAYER.format('c')}</measure>"
    f'<ending n="1"><measure right="rptend">{MEI_LAYER.format("d")}</measure></ending>'
    f'<ending n="2"><measure>{MEI_LAYER.format("e")}</measure></ending>'
    "</section></score></mdiv></body></music></mei>"
)


@pytest.mark.parametrize("text", [KERN_ENDINGS, MEI_ENDINGS], ids=["kern", "mei"])
def test_endings_survive_conversion(load, text):
    score = load(text, "tune")
    assert [note.pitch for note in score.notes] == [60, 62, 64]
    assert score.form.played_bars == (0, 1, 0, 2)
    assert str(score.bars[0].meter) == "1/4"
    assert (score.title, score.composer) == ("tune", "")


def test_abc_accidentals_fermatas_voices_and_jumps(load):
    score = load(
        "X:1\nM:2/4\nL:1/4\nK:C\n[V:1] ^F F |\n[V:2] C,2 |\n[V:1] HG2 !D.C.!|]\n[V:2] D,2 |]\n"
    )
    assert [(note.part, note.pitch, note.onset_quarters) for note in score.notes] == [
        (1, 48, 0), (0, 66, 0), (0, 66, 1), (1, 50, 2), (0, 67, 2),
    ]  # fmt: skip
    assert [bar.number for bar in score.bars] == ["1", "2"]
    assert score.form.played_bars == (0, 1, 0, 1)


def test_corpus_and_examples():
    with pytest.raises(AccompanistError, match="works match"):
        load_score("corpus:bach")
    chorale = load_score("corpus:bach/bwv66.6")
    assert [part.name for part in chorale.parts] == ["Soprano", "Alto", "Tenor", "Bass"]
    with pytest.raises(AccompanistError, match="no such work"):
        load_score("corpus:nobody/nothing")
    with pytest.raises(AccompanistError, match="there are minuet, prelude, silent-night"):
        load_score("example:nothing")


@pytest.mark.parametrize("name", example_scores())
def test_the_examples_have_full_bars_and_music21_agrees(name):
    from music21 import converter

    score = load_score(f"example:{name}")
    theirs = converter.parse(example_scores()[name], forceSource=True).flatten().notes
    struck = [
        (float(chord.offset), note.pitch.midi)
        for chord in theirs
        for note in getattr(chord, "notes", [chord])
        if not note.tie or note.tie.type == "start"
    ]
    assert sorted((note.onset_quarters, note.pitch) for note in score.notes) == sorted(struck)
    assert all(bar.duration_quarters == bar.meter.bar_quarters for bar in score.bars)


def test_the_public_test_files_load(shared_data):
    refused = []
    for path in [
        *shared_data.glob("formats/musicxml/[0-9]*"),
        *shared_data.glob("formats/midi/*.mid"),
    ]:
        try:
            load_score(path)
        except AccompanistError:
            refused.append(path.name)
    assert refused == ["32ad-Notations5.musicxml"]


@pytest.mark.parametrize(
    "piece", ["asap-chopin-etudes-op-25-1", "batik-kv331-3", "duet-mozart-k381"]
)
def test_real_scores_agree_with_another_reader(shared_data, piece):
    folder = shared_data / "dev/piano" / piece
    rows = [
        row
        for row in csv.DictReader((folder / "notes.csv").read_text().splitlines())
        if row["tied"] == "0"
    ]
    first = min(float(row["quarter"]) for row in rows)
    notes = load_score(folder / "score.musicxml").notes
    assert {note.id: note.pitch for note in notes} == {row["id"]: int(row["pitch"]) for row in rows}
    expected = {row["id"]: float(row["quarter"]) - first for row in rows}
    assert {note.id: note.onset_quarters for note in notes} == pytest.approx(expected, abs=0.01)
