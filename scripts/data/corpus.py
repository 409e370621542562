"""The benchmark's piano takes with their labels, and the follower run over them at kernel speed."""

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
from accompanist.score.solo import split_notes

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
NONE = -1
_FAR_PLACES = 8


class Played(NamedTuple):
    seconds: float
    pitch: int
    note: Note | None  # what it truly is; None for a wrong, extra or ornament note
    upper_hand: bool = True
    since_jump: int = NONE  # chords since the player last jumped, in a practice take


@dataclass(frozen=True)
class Piece:
    score: Score
    tables: Tables
    place_of: dict[str, int]  # by note id
    chords: np.ndarray  # by place: equal for equal pitches


@dataclass(frozen=True)
class Take:
    name: str
    piece: Piece
    played: list[Played]
    columns: tuple[np.ndarray, ...]  # pitches, seconds, true places and since_jump

    @property
    def labelled(self) -> np.ndarray:
        return self.columns[2] != NONE


class Followed(NamedTuple):
    """For each played note."""

    right: np.ndarray
    true_share: np.ndarray  # of the model's probability, that on the true place
    share: np.ndarray  # and that on the believed one
    fit: np.ndarray
    confidence: np.ndarray


def make_piece(score: Score, solo: str = "all") -> Piece:
    events = build_events(split_notes(score, solo)[0])
    tables, _ = build_tables(score, events)
    places = tables.keys["place"][tables.events["end_key"][:-1] - 1]
    place_of = {
        note.id: int(place)
        for event, place in zip(events, places, strict=True)
        for note in event.notes
    }
    chords = np.zeros(places[-1] + 1, np.int64)
    np.add.at(
        chords,
        tables.keys["place"],
        np.random.default_rng(0).integers(2**40, size=128)[tables.keys["pitch"]],
    )
    return Piece(score, tables, place_of, chords)


def make_take(name: str, piece: Piece, played: list[Played]) -> Take:
    played = sorted(played, key=lambda note: note.seconds)
    rows = [
        (p.pitch, p.seconds, piece.place_of.get(p.note.id if p.note else "", NONE), p.since_jump)
        for p in played
    ]
    return Take(name, piece, played, tuple(np.array(column) for column in zip(*rows, strict=True)))


@cache
def _piece(folder: Path) -> Piece:
    return make_piece(load_score(folder / "score.musicxml"))


def load_takes(folder: Path, *, practice: bool, most_per_piece: int = 99) -> list[Take]:
    """The takes that have both hands."""
    takes = []
    for piece_folder in sorted(folder.glob("piano/*")):
        for path in sorted(piece_folder.glob("p??.practice.mid" if practice else "p??.mid"))[
            :most_per_piece
        ]:
            piece = _piece(piece_folder)
            notes = {
                note_id: note for note in piece.score.notes for note_id in (note.id, *note.tied_ids)
            }
            rows = csv.DictReader(
                path.with_suffix(".truth.csv").read_text(encoding="utf-8").splitlines()
            )
            played = [
                Played(
                    float(r["time"]),
                    int(r["pitch"]),
                    notes.get(r["note_id"]),
                    r["hand"] == "1",
                    int(r["since_jump"] or NONE),
                )
                for r in rows
            ]
            takes.append(make_take(f"{piece_folder.name}/{path.stem}", piece, played))
    if not takes:
        raise SystemExit(f"there are no takes under {folder}")
    return takes


def follow(take: Take, parameters: Parameters) -> Followed:
    tables = take.piece.tables
    beam = make_beam(tables, parameters)
    reset_beam(beam, tables, parameters, 1.0)
    out = np.zeros((5, len(take.played)))
    _follow(parameters.as_record(), tables, beam, take.piece.chords, *take.columns, out)
    return Followed(out[0] > 0, *out[1:])


def wrong_percent(take: Take, followed: Followed) -> float:
    return 100 * float(np.mean(~followed.right[take.labelled]))


@numba.njit
def _is_right(chords, place, true_place, since_jump):
    """After a jump, a far passage that has read the same as the true one since then cannot be told from it."""
    if (
        place == true_place
        or since_jump == NONE
        or true_place == NONE
        or abs(place - true_place) < _FAR_PLACES
    ):
        return place == true_place
    for back in range(min(since_jump, true_place) + 1):
        if back > place or chords[place - back] != chords[true_place - back]:
            return False
    return True


@numba.njit(nogil=True)
def _follow(parameters, tables, beam, chords, pitches, seconds, true_places, since_jump, out):
    for i in range(len(pitches)):
        key, _, _, _, confidence, _, _ = viterbi_step(
            parameters, tables, beam, pitches[i], seconds[i]
        )
        state = beam.state[0]
        total = state.lost
        true = 0.0
        for path in beam.paths[: state.paths]:
            total += path.probability
            true += path.probability * _is_right(
                chords, tables.keys[path.key].place, true_places[i], since_jump[i]
            )
        right = _is_right(chords, tables.keys[key].place, true_places[i], since_jump[i])
        out[:, i] = 1.0 * right, true / total, state.share, state.fit, confidence
