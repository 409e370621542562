"""The real MuseScore 3 converts. Small scripts stand in for other installations and failures."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import accompanist.score.formats.musescore.program as musescore_program
from accompanist import AccompanistError, load_score
from accompanist.score.load import read_source
from tests.notation import musicxml
from tests.score.test_load import zipped

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")


def bar(*pitches, before="", after=""):
    value = {1: "half", 4: "eighth"}[len(pitches)]
    note = "<Chord><durationType>{}</durationType><Note><pitch>{}</pitch></Note></Chord>".format
    notes = "".join(note(value, pitch) for pitch in pitches)
    return f"<Measure>{after}<voice>{before}{notes}</voice></Measure>"


def mscx(*bars, version="3.01"):
    instrument = "<trackName>Flute</trackName><Instrument><Channel/></Instrument>"
    part = f'<Part><Staff id="1"/>{instrument}</Part>'
    music = f'<Staff id="1">{"".join(bars)}</Staff>'
    score = f"<Score><Division>480</Division>{part}{music}</Score>"
    return f'<museScore version="{version}">{score}</museScore>'


METER = "<TimeSig><sigN>2</sigN><sigD>4</sigD></TimeSig>"
PIECE = mscx(bar(72, before=METER), bar(74))
CONTAINER = '<container><rootfiles><rootfile full-path="piece.mscx"/></rootfiles></container>'
CONVERTS = 'while [ "$1" != -o ]; do shift; done; /bin/cp "$EXPORTED" "$2"'


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def real_musescore(monkeypatch):
    if not (program := shutil.which("musescore3")):
        pytest.skip("MuseScore 3 is not installed")
    monkeypatch.delenv("DISPLAY", raising=False)
    return program


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Hides the computer's own programs, and puts a script at a path under a temporary home."""
    (tmp_path / "exported").write_text(musicxml("C5:4"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("ProgramFiles", str(tmp_path / "programs"))
    monkeypatch.setenv("EXPORTED", str(tmp_path / "exported"))

    def install(place, script=CONVERTS):
        path = tmp_path / place
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    return install


def test_runs_that_start_together_all_get_the_score(real_musescore, tmp_path):
    (tmp_path / "-my piece").write_bytes(
        zipped(**{"META-INF/container.xml": CONTAINER, "piece.mscx": PIECE})
    )
    with ThreadPoolExecutor() as pool:
        scores = list(pool.map(load_score, [tmp_path / "-my piece"] * 2))
    assert [[note.pitch for note in score.notes] for score in scores] == [[72, 74]] * 2
    assert len(list((tmp_path / "cache/accompanist/musescore").iterdir())) == 1


def test_what_the_export_drops_is_put_back(real_musescore, tmp_path):
    swing = '<SystemText><swing unit="eighth" ratio="60"/><text>Swing</text></SystemText>'
    length = "<durationType>measure</durationType><duration>2/4</duration>"
    repeat = f"<RepeatMeasure>{length}</RepeatMeasure>"
    section = "<LayoutBreak><subtype>section</subtype></LayoutBreak>"
    frame = "<VBox><Text><style>Title</style><text>Air</text></Text></VBox>"
    bars = (
        bar(72, 74, 76, 77, before=METER + swing),
        f"<Measure>{section}<voice>{repeat}</voice></Measure>",
    )
    (tmp_path / "piece.mscx").write_text(mscx(*bars, frame, bar(79), bar(81)))
    score, _, movements = read_source(tmp_path / "piece.mscx")
    onsets = [note.onset_quarters for note in score.notes]
    assert onsets == pytest.approx([0, 0.6, 1, 1.6, 2, 2.6, 3, 3.6, 4, 6])
    assert [bar.number for bar in score.bars] == ["1", "2", "1", "2"]
    assert movements[1].title == "Air"


def test_a_file_of_musescore_4_is_too_new_for_3(real_musescore, install, load, tmp_path):
    install("path/mscore3", f'exec {real_musescore} "$@"')
    newer = mscx(bar(72), version="4.20")
    with pytest.raises(
        AccompanistError,
        match=r"format 4\.20, too new for .*mscore3; install a newer MuseScore, or",
    ):
        load(newer)
    install("Applications/MuseScore-Studio-4.4.AppImage")
    assert load(newer).notes[0].pitch == 72


@pytest.mark.parametrize(
    ("platform", "place"),
    [
        ("linux", "path/mscore4portable"),
        ("linux", ".local/bin/MuseScore-4.2-x86_64.AppImage"),
        ("darwin", "Applications/MuseScore 4.app/Contents/MacOS/mscore"),
        ("win32", "programs/MuseScore 4/bin/MuseScore4.exe"),
    ],
)
def test_it_is_found_in_its_usual_places(install, monkeypatch, platform, place):
    program = install(place)
    monkeypatch.setattr(musescore_program, "sys", type("System", (), {"platform": platform}))
    assert musescore_program.describe_musescore() == str(program)


def test_a_flatpak_is_shown_the_folder_that_it_works_in(install, load, tmp_path):
    sees_folder = f'case "$2" in --filesystem={tmp_path}/cache/*) ;; *) exit 1;; esac'
    install("path/flatpak", f'[ "$1" = info ] && exit 0; {sees_folder}; {CONVERTS}')
    assert load(PIECE).notes[0].pitch == 72


def test_the_cache_goes_by_contents_and_may_be_damaged(install, load, tmp_path):
    program = install("path/mscore")
    load(PIECE, "a.mscx")
    (entry,) = (tmp_path / "cache/accompanist/musescore").iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    load(PIECE, "a.mscx")
    program.unlink()
    assert load(PIECE, "b.mscx").notes[0].pitch == 72
    with pytest.raises(
        AccompanistError, match="no MuseScore is found; install it, or export it as MusicXML"
    ):
        load(PIECE.replace("74", "75"), "a.mscx")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo bad format; exit 1", r"cannot convert it \(bad format\)"),
        (
            'while [ "$1" != -o ]; do shift; done; echo "<score-partwise>" > "$2"',
            "cannot convert it",
        ),
        ("/bin/sleep 60", "did not convert it in 0.5 s"),
    ],
)
def test_a_failure_is_one_line_with_the_way_out(install, load, monkeypatch, script, cause):
    install("path/mscore", script)
    monkeypatch.setattr(musescore_program, "TIMEOUT_SECONDS", 0.5 if "sleep" in script else 60)
    with pytest.raises(AccompanistError, match=f"^[^\n]*{cause}[^\n]*File > Export$"):
        load(PIECE)
