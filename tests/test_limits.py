import io
import signal
import subprocess
import sys
import zipfile

import pytest

from accompanist import AccompanistError, load_score
from accompanist.audio.recording import read_recording
from accompanist.midi.takes import read_take
from accompanist.settings.load import load_settings
from tests.notation import musicxml
from tests.playing import chunk, smf

CHORD = "+".join(["C4"] * 900)


def packed(size):
    contents = io.BytesIO()
    with zipfile.ZipFile(contents, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.xml", b" " * size)
    return contents.getvalue()


def flac_of_hours(hours):
    """Only its header."""
    facts = (8000 << 44 | 15 << 36 | hours * 3600 * 8000).to_bytes(8, "big")
    return b"fLaC\x80\0\0\x22" + b"\x10\0" * 2 + bytes(6) + facts + bytes(16)


def settings(path):
    return load_settings(str(path), {})


@pytest.mark.parametrize(
    ("read", "make", "limit"),
    [
        (load_score, lambda: bytes(100_000_001), "100 MB"),
        (load_score, lambda: packed(100_000_001), "100 MB"),
        (load_score, lambda: "<a>" * 200_000 + "</a>" * 200_000, "100 levels of XML"),
        (load_score, lambda: "<a>" + "<b/>" * 5_000_001 + "</a>", "5,000,000 XML elements"),
        (load_score, lambda: musicxml("|" * 20_001), "20,000 bars"),
        (load_score, lambda: musicxml(parts={str(i): ["C4"] for i in range(501)}), "500 parts"),
        (load_score, lambda: musicxml(f"{CHORD} {{end 400}}"), "300,000 notes"),
        (load_score, lambda: musicxml(f"{CHORD}+{CHORD}"), "1,000 notes in one chord"),
        (load_score, lambda: musicxml("C4:100000"), "12 hours"),
        (load_score, lambda: musicxml("{tempo 400} C4:250000"), "200,000 beats"),
        (load_score, lambda: musicxml("C4", meter="1/99999999"), "200,000 beats"),
        (load_score, lambda: smf("00903c40" + "013c40" * 300_000), "300,000 notes"),
        (load_score, lambda: smf("00903c40 ffffff7f3c00"), "20,000 bars"),
        (load_score, lambda: "K:C\n" + "CDEF|\n" * 400_000, "2 MB for kern and ABC"),
        (
            read_take,
            lambda: smf("") + chunk(b"MTrk", b"\0\xf8" * 3_000_001),
            "3,000,000 MIDI events",
        ),
        (read_take, lambda: smf("00903c40 ffffff7f3c00", division=1), "30 days"),
        (read_take, lambda: smf("00903c40" + "003c40" * 1000), "1,000 notes in one chord"),
        (settings, lambda: "# \n" * 40_000, "100 kB"),
        (settings, lambda: "".join(f"a{i}: 1\n" for i in range(101)), "100 lines"),
    ],
)
def test_a_refusal_names_the_file_and_the_limit(tmp_path, read, make, limit):
    data = make()
    path = tmp_path / "big"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    with pytest.raises(AccompanistError, match=f"big: .*over the limit of {limit}"):
        read(path)


def test_a_long_recording_is_refused_before_it_is_decoded(tmp_path):
    (tmp_path / "a.flac").write_bytes(flac_of_hours(5))
    with pytest.raises(AccompanistError, match="limit of 4 hours"):
        read_recording(tmp_path / "a.flac", [])


@pytest.mark.parametrize(
    "declared", ['<!ENTITY a SYSTEM "secret">', '<!ENTITY a "b">', '<!ATTLIST note a CDATA "b">']
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_declarations_are_never_expanded(load, declared, encoding):
    text = musicxml("C4").replace("\n", f"<!DOCTYPE score-partwise [{declared}]>", 1)
    with pytest.raises(AccompanistError, match="it declares XML"):
        load(text.encode(encoding))


def test_yaml_builds_no_objects(tmp_path):
    (tmp_path / "a.yaml").write_text(
        f"solo: !!python/object/apply:os.mkdir ['{tmp_path / 'made'}']"
    )
    with pytest.raises(AccompanistError, match="one value"):
        settings(tmp_path / "a.yaml")
    assert not (tmp_path / "made").exists()


def test_ctrl_c_while_writing_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "out.mid").write_text("old")
    code = (
        "import os, signal; from accompanist.cli.main import main;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"os.fsync = lambda _: signal.raise_signal({int(signal.SIGINT)}); main()"
    )
    command = [sys.executable, "-c", code, "render", "example:minuet", "--deadpan", "-o", "out.mid"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "")
    assert [path.name for path in tmp_path.iterdir()] == ["out.mid"]
    assert (tmp_path / "out.mid").read_text() == "old"
