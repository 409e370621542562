import csv
import os
import shutil
from pathlib import Path

import pytest

from accompanist import AccompanistError, align_many, load_score
from accompanist.align.folder import result_names
from accompanist.align.manifest import BatchManifest
from accompanist.midi.takes import write_take
from tests import playing
from tests.align.music import LEFT, RIGHT, as_take, perform, record
from tests.cli.running import refusal, run, succeed
from tests.notation import musicxml

ALIGN = "align study.musicxml"
BATCH = f"{ALIGN} --jobs 1"


@pytest.fixture(autouse=True)
def score(tmp_path):
    """Writes study.musicxml, takes/a.mid and takes/more/b.mid."""
    (tmp_path / "study.musicxml").write_text(musicxml(RIGHT, LEFT))
    score = load_score(tmp_path / "study.musicxml")
    (tmp_path / "takes" / "more").mkdir(parents=True)
    for seed, name in enumerate(("a.mid", "more/b.mid")):
        write_take(tmp_path / "takes" / name, {"Take": as_take(perform(score, seed=seed))})
    return score


def visible_names(folder):
    return sorted(path.name for path in Path(folder).iterdir() if not path.name.startswith("."))


def test_one_take_to_several_files():
    summary = succeed(f"{ALIGN} takes/a.mid -o a.csv -o a.bars.txt --plot a.png").stdout
    assert "100.0% of 44 played notes" in summary
    assert "Bars: 1-8" in summary
    rows = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert [row["label"] for row in rows] == ["match"] * 44
    assert len(Path("a.bars.txt").read_text().splitlines()) == 8
    assert Path("a.png").stat().st_size > 10_000


def test_a_recording_reports_its_tuning_and_flags_override_the_file(score):
    record(Path("a.wav"), perform(score), -101)
    Path("own.yaml").write_text("tuning: none\nmethod: dtw")
    line = f"{ALIGN} a.wav"
    assert "-101 cents (A = 415.1 Hz)" in succeed(f"{line} --config own.yaml --tuning -101").stdout
    assert "(A = 415.0 Hz)" in succeed(f"{line} --tuning '415 Hz'").stdout
    assert "for hertz, write 415Hz" in run(f"{line} --tuning 415").stderr
    assert "check that it is this piece" in succeed(f"{line} --config own.yaml").stderr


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
def test_bad_input_is_refused(arguments, cause):
    assert cause in refusal(f"{ALIGN} {arguments}")


def test_workers_go_on_past_a_bad_file():
    Path("takes/bad.mid").write_bytes(b"MThd")
    Path("takes/notes.doc").write_text("not music")
    # In a process of its own, since workers would outlive the test and keep its folder.
    done = playing.run(*f"{ALIGN} takes -o takes/out --format csv,mid --jobs 2".split())
    assert done.returncode == 2
    assert "bad.mid: the MIDI file ends" in done.stderr
    assert "Traceback" not in done.stderr
    assert "Aligned 2 performances" in done.stdout
    assert visible_names("takes/out") == ["a.csv", "a.mid", "b.csv", "b.mid"]


def test_a_second_run_does_only_what_is_new():
    line = f"{BATCH} takes -o takes/out --format csv,mid"
    succeed(line)
    unchanged = Path("takes/out/a.csv")
    written_at = unchanged.stat().st_mtime_ns
    shutil.copy("takes/a.mid", "takes/more/b.mid")

    summary = succeed(line).stdout
    assert f"Aligned 1 performance into takes{os.sep}out; 1 done before." in summary
    assert unchanged.stat().st_mtime_ns == written_at
    assert Path("takes/out/b.csv").read_bytes() == unchanged.read_bytes()
    assert "Aligned 2 performances" in succeed(f"{line} --solo right").stdout


def test_the_order_of_the_flags_makes_no_new_work():
    succeed(f"{BATCH} takes -o out --solo all --method dtw")
    assert "2 done before" in succeed(f"{BATCH} takes -o out --method dtw --solo all").stdout


def test_a_batch_replaces_no_file_of_the_users():
    Path("takes/b.csv").write_text("mine")
    assert "b.csv: this is not as an earlier run left it" in run(f"{BATCH} takes -o takes").stderr
    assert Path("takes/b.csv").read_text() == "mine"


def test_even_a_forced_batch_replaces_no_input():
    before = Path("takes/a.mid").read_bytes()
    assert "also an input" in run(f"{BATCH} takes -o takes --format mid --force").stderr
    assert Path("takes/a.mid").read_bytes() == before


def test_a_later_run_keeps_a_namesakes_result_and_an_edited_one():
    Path("takes/more/b.mid").rename("takes/more/a.mid")
    succeed(f"{BATCH} takes/a.mid -o out")
    result = Path("out/a.csv")
    edited = result.read_bytes() + b"my remark"
    result.write_bytes(edited)

    succeed(f"{BATCH} takes/more -o out")
    assert visible_names("out") == ["a.csv", "a.mid.csv"]
    assert "2 done before" in succeed(f"{BATCH} takes -o out").stdout
    assert "add --force" in run(f"{BATCH} takes -o out --solo right").stderr
    assert result.read_bytes() == edited


def test_results_of_namesakes_get_different_names(tmp_path):
    paths = [Path(name) for name in ("x/p.mid", "y/p.mid", "x/q.mid", "x/Q.wav", "x/r.mid")]
    names = result_names(paths, BatchManifest(tmp_path))
    assert list(names.values()) == ["x-p.mid", "y-p.mid", "q.mid", "Q.wav", "r"]


def test_align_many_gives_each_path_its_alignment_or_its_error(score):
    present = Path("takes/a.mid")
    absent = Path("gone.mid")
    outcomes = dict(align_many(score, [present, absent], jobs=1))
    assert outcomes[present].matched_share == 1
    assert isinstance(outcomes[absent], AccompanistError)
