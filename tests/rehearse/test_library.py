import json

import pytest

from accompanist import AccompanistError, load_score
from accompanist.midi.takes import write_take
from accompanist.rehearse.choices import PracticeChoices, first_choices, solo_options
from accompanist.rehearse.library.pieces import Library, music_key
from accompanist.rehearse.library.takes import TakeDetails, read_details, write_details
from accompanist.rehearse.realtime.learning import learn_from
from accompanist.settings.model import Settings, make_settings
from tests.notation import musicxml
from tests.playing import evenly, take
from tests.rehearse.servers import RIGHT

# Version 1 of each format, as users have it on their disks. Every later release must open these.
PIECE_1 = """{"format": "accompanist piece", "version": 1, "title": "Study", "composer": "",
  "file_name": "study.musicxml", "file_digests": ["5f"], "opened": "2026-12-21T16:04:00.000+00:00",
  "learns": true, "forgotten_takes": ["20261220-090000"],
  "choices": {"solo": "left", "transpose": 2, "keys": "written", "thru": "on",
              "mode": "steady", "volume": 0.8, "speed": 0.75, "step": 4, "loop": [1, 2]}}"""
TAKE_1 = """{"format": "accompanist take", "version": 1, "piece": "abc",
  "started": "2026-12-21T16:04:05+01:00",
  "solo": "left", "semitones": 2, "mode": "wait", "loops": [[2, 3]], "is_simulated": false}"""


def keep(library, path):
    piece = library.find(path.read_bytes(), music_key(load_score(path)), file_name=path.name)
    piece.keep(path.read_bytes(), path.name)
    return piece


def save_take(piece, name, semitones=0, **details):
    path = piece.takes_folder / f"{name}.mid"
    write_details(path, TakeDetails(solo="right", semitones=semitones, **details))
    notes = [(when, key + semitones) for when, key in evenly(" ".join(RIGHT[:7]))]
    write_take(path, {"Soloist": take(notes)})
    return path


def test_a_piece_that_an_earlier_release_read_otherwise_is_found_after_a_new_save(tmp_path):
    library = Library(tmp_path)
    path = tmp_path / "tune.musicxml"
    path.write_text(musicxml("C5 D5 E5 F5"))
    library.find(path.read_bytes(), "as-it-was-read").keep(path.read_bytes(), path.name)
    path.write_text(musicxml("C5 D5 E5 F5") + "<!-- saved again -->")
    assert keep(library, path).key == "as-it-was-read"
    path.write_text(musicxml("C5 D5 E5 G5"))
    assert keep(library, path).key != "as-it-was-read"


def test_version_1_opens_whole(tmp_path, study):
    folder = tmp_path / "pieces" / "abc" / "takes"
    folder.mkdir(parents=True)
    (folder.parent / "piece.json").write_text(PIECE_1)
    (folder / "20261221-160405.json").write_text(TAKE_1)
    (folder / "20261221-160405.mid").touch()
    (piece,) = Library(tmp_path).pieces()
    assert piece.title == "Study"
    assert piece.score_path.name == "score.musicxml"
    assert piece.forgotten_takes == ["20261220-090000"]
    assert first_choices(load_score(study), Settings(), piece.choices) == PracticeChoices(
        "left", 2, "written", "on", "steady", 0.8, 0.75, 4, (1, 2)
    )
    (saved,) = piece.takes()
    assert saved.details == TakeDetails(
        "abc", "2026-12-21T16:04:05+01:00", "left", 2, "wait", ((1, 2),)
    )
    piece.save()
    write_details(saved.path, saved.details)
    assert json.loads((folder.parent / "piece.json").read_text()) == json.loads(PIECE_1)
    assert json.loads(saved.path.with_suffix(".json").read_text()) == json.loads(TAKE_1)


def test_takes_belong_to_the_notes_and_not_to_the_file(tmp_path, study):
    library = Library(tmp_path / "data")
    first = keep(library, study)
    resaved = tmp_path / "Étude (2).XML"
    resaved.write_text(study.read_text().replace("Study", "Étude"), encoding="utf-16")
    other = tmp_path / "other.musicxml"
    other.write_text(study.read_text().replace("<step>D", "<step>E", 1))
    assert keep(library, other).key != first.key == keep(library, resaved).key
    assert sorted(path.name for path in first.folder.iterdir()) == ["piece.json", "score.xml"]
    assert library.find(study.read_bytes(), "as a later reader would have it").key == first.key


@pytest.mark.parametrize(
    "damage",
    [
        "",
        "{",
        "[]",
        TAKE_1.replace("[[2, 3]]", '"x"').replace('"semitones": 2', '"semitones": "2"'),
    ],
)
def test_a_take_outlives_its_json_and_its_pieces(tmp_path, study, damage):
    piece = keep(Library(tmp_path), study)
    save_take(piece, "20261221-160405").with_suffix(".json").write_text(damage)
    (piece.folder / "piece.json").write_text(damage)
    (saved,) = keep(Library(tmp_path), study).takes()
    assert saved.details.label == "21 Dec 2026, 16:04"
    assert saved.details.loops == ()
    assert saved.details.semitones == 0


def test_what_a_newer_release_wrote_is_left_alone(tmp_path, study):
    piece = keep(Library(tmp_path), study)
    path = save_take(piece, "a")
    for record, text in (
        (path.with_suffix(".json"), TAKE_1),
        (piece.folder / "piece.json", PIECE_1),
    ):
        record.write_text(text.replace('"version": 1', '"version": 2'))
    for refused in (lambda: keep(Library(tmp_path), study), lambda: read_details(path)):
        with pytest.raises(AccompanistError, match="needs a newer Accompanist"):
            refused()


def test_only_real_playing_in_free_time_is_learned_until_it_is_forgotten(tmp_path, study):
    piece = keep(Library(tmp_path), study)
    score = load_score(study)

    def learned():
        paths = [saved.path for saved in piece.takes_to_learn_from()]
        return learn_from(paths, score, make_settings(solo="left"))

    save_take(piece, "1", mode="wait")
    save_take(piece, "2", mode="steady")
    save_take(piece, "3", is_simulated=True)
    save_take(piece, "4").write_bytes(b"damaged")
    assert not learned()
    save_take(piece, "5", semitones=3)
    assert [len(passage) for passage in learned()] == [28]
    piece.learns = False
    assert not learned()
    piece.learns = True
    piece.forget_takes()
    assert not learned()
    assert len(piece.takes()) == 5
    save_take(piece, "6")
    assert len(learned()) == 1


def test_the_parts_on_offer(load):
    def offered(**parts):
        return [
            (option["label"], option["staves"])
            for option in solo_options(load(musicxml(parts=parts)))
        ]

    assert offered(Piano=["C5", "C3"]) == [
        ("Right hand", [1]),
        ("Left hand", [2]),
        ("Both hands", [1, 2]),
    ]
    assert offered(Flute=["C5"]) == [("Flute", [1])]
    assert offered(Voice=["C5"], Tacet=["r"], Piano=["C4", "C3"]) == [
        ("Voice", [1]),
        ("Piano", [3, 4]),
        ("Piano, right hand", [3]),
        ("Piano, left hand", [4]),
        ("Everything", [1, 2, 3, 4]),
    ]
