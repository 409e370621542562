from accompanist import Follower, align_many, align_performance, render_score
from accompanist.midi.takes import write_take
from tests.playing import evenly, take


def test_whatever_takes_a_score_takes_its_source(tmp_path):
    path = tmp_path / "take.mid"
    write_take(path, {"Take": take(evenly("D5 G4 A4 B4 C5 D5 G4 G4"))})
    assert Follower("example:minuet").hear(74, 0.0).bar == 1
    assert render_score("example:minuet", deadpan=True).notes
    alignment = align_performance("example:minuet", path, solo="right")
    assert alignment.matched_share == 1
    assert dict(align_many("example:minuet", [path], solo="right"))[path].notes == alignment.notes
