"""Loads the benchmark's labelled piano takes, and runs the follower over them at kernel speed.

A *place* is a position in the score as the follower's tables number them.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from accompanist import Score, load_score
from accompanist.follow.beam import make_beam, reset_beam
from accompanist.follow.parameters import Parameters
from accompanist.follow.tables import Tables, build_tables
from accompanist.follow.viterbi import viterbi_step
from accompanist.score.events import build_events
from accompanist.score.model import Note
from accompanist.score.parts.solo import split_notes

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
NONE = -1  # stands for None in arrays of integers
_FAR_PLACES = 8


class Played(NamedTuple):
    """A key press, with its label."""

    seconds: float
    pitch: int
    note: Note | None  # None for a wrong, extra or ornament note
    upper_hand: bool = True
    since_jump: int = NONE  # chords since the player last jumped, in a practice take


@dataclass(frozen=True)
class IndexedScore:
    """A score with the follower's tables, and the means to judge a believed place."""

    score: Score
    tables: Tables
    place_of: dict[str, int]  # by note id
    chord_hashes: np.ndarray  # by place; equal where the pitches are equal


class TakeColumns(NamedTuple):
    """A take as arrays, with an entry for each played note."""

    pitches: np.ndarray
    seconds: np.ndarray
    true_places: np.ndarray
    since_jump: np.ndarray


@dataclass(frozen=True)
class Take:
    name: str
    piece: IndexedScore
    played: list[Played]
    columns: TakeColumns

    @property
    def labelled(self) -> np.ndarray:
        """Which of the played notes are notes of the score."""
        return self.columns.true_places != NONE


class Followed(NamedTuple):
    """How the follower did, with an entry for each played note."""

    right: np.ndarray
    true_share: np.ndarray  # the posterior probability of the true place
    share: np.ndarray  # the posterior probability of the believed place
    fit: np.ndarray
    confidence: np.ndarray


def make_piece(score: Score, solo: str = "all") -> IndexedScore:
    events = build_events(split_notes(score, solo)[0])
    tables, _ = build_tables(score, events)
    last_keys = tables.events["end_key"][:-1] - 1
    places = tables.keys["place"][last_keys]
    place_of = {
        note.id: int(place)
        for event, place in zip(events, places, strict=True)
        for note in event.notes
    }
    pitch_hashes = np.random.default_rng(0).integers(2**40, size=128)
    chord_hashes = np.zeros(places[-1] + 1, np.int64)
    np.add.at(chord_hashes, tables.keys["place"], pitch_hashes[tables.keys["pitch"]])
    return IndexedScore(score, tables, place_of, chord_hashes)


def make_take(name: str, piece: IndexedScore, played: list[Played]) -> Take:
    played = sorted(played, key=lambda press: press.seconds)
    note_ids = [press.note.id if press.note else "" for press in played]
    columns = TakeColumns(
        pitches=np.array([press.pitch for press in played]),
        seconds=np.array([press.seconds for press in played]),
        true_places=np.array([piece.place_of.get(note_id, NONE) for note_id in note_ids]),
        since_jump=np.array([press.since_jump for press in played]),
    )
    return Take(name, piece, played, columns)


def load_takes(folder: Path, *, practice: bool, most_per_piece: int = 99) -> list[Take]:
    """The takes that have both hands."""
    pattern = "p??.practice.mid" if practice else "p??.mid"
    takes = []
    for piece_folder in sorted(folder.glob("piano/*")):
        for path in sorted(piece_folder.glob(pattern))[:most_per_piece]:
            piece = _load_piece(piece_folder)
            played = _read_labels(path.with_suffix(".truth.csv"), piece.score)
            takes.append(make_take(f"{piece_folder.name}/{path.stem}", piece, played))
    if not takes:
        raise SystemExit(f"there are no takes under {folder}")
    return takes


@cache
def _load_piece(folder: Path) -> IndexedScore:
    return make_piece(load_score(folder / "score.musicxml"))


def _read_labels(path: Path, score: Score) -> list[Played]:
    notes = {note_id: note for note in score.notes for note_id in (note.id, *note.tied_ids)}
    return [
        Played(
            seconds=float(row["time"]),
            pitch=int(row["pitch"]),
            note=notes.get(row["note_id"]),
            upper_hand=row["hand"] == "1",
            since_jump=int(row["since_jump"] or NONE),
        )
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    ]


def follow(take: Take, parameters: Parameters) -> Followed:
    tables = take.piece.tables
    beam = make_beam(tables, parameters)
    reset_beam(beam, tables, parameters, 1.0)
    results = np.zeros((len(Followed._fields), len(take.played)))
    _follow(parameters.as_record(), tables, beam, take.piece.chord_hashes, take.columns, results)
    return Followed(results[0] > 0, *results[1:])


def wrong_percent(take: Take, followed: Followed) -> float:
    return 100 * float(np.mean(~followed.right[take.labelled]))


@numba.njit
def _is_right(chord_hashes, place, true_place, since_jump):
    """After a jump, a far passage also counts as right while it reads the same as the true one."""
    if place == true_place:
        return True
    if since_jump == NONE or true_place == NONE or abs(place - true_place) < _FAR_PLACES:
        return False
    for back in range(min(since_jump, true_place) + 1):
        if back > place or chord_hashes[place - back] != chord_hashes[true_place - back]:
            return False
    return True


@numba.njit(nogil=True)
def _follow(parameters, tables, beam, chord_hashes, columns, results):
    """Fill a column of `results` for each note, in the order of the fields of Followed."""
    for index in range(len(columns.pitches)):
        pitch = columns.pitches[index]
        seconds = columns.seconds[index]
        true_place = columns.true_places[index]
        since_jump = columns.since_jump[index]
        key, _, _, _, confidence, _, _ = viterbi_step(parameters, tables, beam, pitch, seconds)

        state = beam.state[0]
        total = state.lost
        on_true_place = 0.0
        for path in beam.paths[: state.paths]:
            total += path.probability
            if _is_right(chord_hashes, tables.keys[path.key].place, true_place, since_jump):
                on_true_place += path.probability
        is_right = _is_right(chord_hashes, tables.keys[key].place, true_place, since_jump)
        true_share = on_true_place / total
        results[:, index] = 1.0 * is_right, true_share, state.share, state.fit, confidence
