import csv
import os
from pathlib import Path

import pytest

from accompanist import AccompanistError, align_many, load_score
from accompanist.align.folder import result_names
from accompanist.align.manifest import BatchManifest
from accompanist.midi.takes import write_take
from tests.align.music import LEFT, RIGHT, as_take, perform, record
from tests.notation import musicxml
from tests.playing import run


@pytest.fixture
def align(tmp_path):
    """Runs in a folder with study.musicxml, takes/a.mid and takes/more/b.mid."""
    (tmp_path / "study.musicxml").write_text(musicxml(RIGHT, LEFT))
    (tmp_path / "takes" / "more").mkdir(parents=True)
    for seed, name in enumerate(("a.mid", "more/b.mid")):
        write_take(
            tmp_path / "takes" / name,
            {"Take": as_take(perform(load_score(tmp_path / "study.musicxml"), seed=seed))},
        )
    return lambda *arguments: run("align", "study.musicxml", *arguments, cwd=tmp_path)


def names(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def test_one_take_to_several_files(align, tmp_path):
    done = align("takes/a.mid", "-o", "a.csv", "-o", "a.bars.txt", "--plot", "a.png")
    assert (
        done.returncode == 0
        and "100.0% of 44 played notes" in done.stdout
        and "Bars: 1-8" in done.stdout
    )
    assert [
        row["label"] for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    ] == ["match"] * 44
    assert (
        len((tmp_path / "a.bars.txt").read_text().splitlines()) == 8
        and (tmp_path / "a.png").stat().st_size > 10_000
    )


def test_a_recording_reports_its_tuning_and_flags_beat_the_file(align, tmp_path):
    record(tmp_path / "a.wav", perform(load_score(tmp_path / "study.musicxml")), -101)
    (tmp_path / "own.yaml").write_text("tuning: none\nmethod: dtw")
    assert (
        "-101 cents (A = 415.1 Hz)"
        in align("a.wav", "--config", "own.yaml", "--tuning", "-101").stdout
    )
    assert "(A = 415.0 Hz)" in align("a.wav", "--tuning", "415 Hz").stdout
    assert "for hertz, write 415Hz" in align("a.wav", "--tuning", "415").stderr
    assert "check that it is this piece" in align("a.wav", "--config", "own.yaml").stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gone.mid -o a.csv", "gone.mid: no such file"),
        ("takes/a.mid -o a.xlsx", "the suffix picks the format"),
        ("takes/a.mid -o takes/a.mid", "also an input"),
        ("takes/a.mid --plot a.csv", "the suffix picks the format"),
        ("takes/a.mid --tuning sharp", "comb, gmm, none, or a number"),
        ("takes/a.mid --tuning 5000", "outside -1200..1200"),
        ("takes/a.mid --solo oboe", "study.musicxml: solo 'oboe'"),
        ("takes -o all.csv", "-o names one folder"),
        ("takes -o out --format xlsx", "format 'xlsx' is not one of"),
        ("takes -o study.musicxml", "cannot be made a folder"),
    ],
)
def test_bad_input_gets_one_line(align, tmp_path, arguments, cause):
    done = align(*arguments.split())
    assert done.returncode == 2 and cause in done.stderr and len(done.stderr.splitlines()) == 1
    assert names(tmp_path) == ["study.musicxml", "takes"]


def test_a_folder_goes_on_past_a_bad_file_and_a_second_run_does_only_what_is_new(align, tmp_path):
    (tmp_path / "takes" / "bad.mid").write_bytes(b"MThd")
    (tmp_path / "takes" / "notes.doc").write_text("not music")
    arguments = ("takes", "-o", "takes/out", "--format", "csv,mid", "--jobs", 2)
    out = tmp_path / "takes" / "out"
    done = align(*arguments)
    assert (
        done.returncode == 2
        and "bad.mid: the MIDI file ends" in done.stderr
        and "Traceback" not in done.stderr
    )
    assert "Aligned 2 performances" in done.stdout and names(out) == [
        "a.csv",
        "a.mid",
        "b.csv",
        "b.mid",
    ]

    (tmp_path / "takes" / "more" / "b.mid").write_bytes((tmp_path / "takes" / "a.mid").read_bytes())
    (tmp_path / "takes" / "bad.mid").unlink()
    written = (out / "a.csv").stat().st_mtime_ns
    done = align(*arguments)
    assert (
        done.returncode == 0
        and f"Aligned 1 performance into takes{os.sep}out; 1 done before." in done.stdout
    )
    assert (out / "a.csv").stat().st_mtime_ns == written and (out / "b.csv").read_bytes() == (
        out / "a.csv"
    ).read_bytes()
    assert "Aligned 2 performances" in align(*arguments, "--solo", "right").stdout


def test_a_batch_replaces_no_stranger_and_even_forced_no_input(align, tmp_path):
    (tmp_path / "takes" / "b.csv").write_text("mine")
    done = align("takes", "-o", "takes", "--jobs", 1)
    assert (
        "b.csv: this is not as an earlier run left it" in done.stderr
        and (tmp_path / "takes" / "b.csv").read_text() == "mine"
    )
    before = (tmp_path / "takes" / "a.mid").read_bytes()
    done = align("takes", "-o", "takes", "--format", "mid", "--force", "--jobs", 1)
    assert "also an input" in done.stderr and (tmp_path / "takes" / "a.mid").read_bytes() == before


def test_results_of_namesakes_get_different_names(tmp_path):
    paths = [Path(name) for name in ("x/p.mid", "y/p.mid", "x/q.mid", "x/Q.wav", "x/r.mid")]
    assert list(result_names(paths, BatchManifest(tmp_path)).values()) == [
        "x-p.mid",
        "y-p.mid",
        "q.mid",
        "Q.wav",
        "r",
    ]


def test_align_many_gives_each_path_its_alignment_or_its_error(align, tmp_path):
    paths = [tmp_path / "takes" / "a.mid", tmp_path / "gone.mid"]
    outcomes = dict(align_many(load_score(tmp_path / "study.musicxml"), paths, jobs=1))
    assert outcomes[paths[0]].matched_share == 1 and isinstance(
        outcomes[paths[1]], AccompanistError
    )


def test_a_later_run_keeps_a_namesakes_result_and_an_edited_one(align, tmp_path):
    (tmp_path / "takes" / "more" / "b.mid").rename(tmp_path / "takes" / "more" / "a.mid")
    assert align("takes/a.mid", "-o", "out").returncode == 0
    first = (tmp_path / "out" / "a.csv").read_bytes() + b"my remark"
    (tmp_path / "out" / "a.csv").write_bytes(first)
    assert align("takes/more", "-o", "out").returncode == 0 and names(tmp_path / "out") == [
        "a.csv",
        "a.mid.csv",
    ]
    assert "2 done before" in align("takes", "-o", "out").stdout
    assert "add --force" in align("takes", "-o", "out", "--solo", "right").stderr
    assert (tmp_path / "out" / "a.csv").read_bytes() == first
