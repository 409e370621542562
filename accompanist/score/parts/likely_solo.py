"""The part that a musician would take for the solo, and why.

The rules are tried in the order of the table in docs/reference/score-formats.md.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from accompanist.score.model import Note, Part, Score
from accompanist.score.parts.hand_parts import hand_parts
from accompanist.score.parts.instruments import (
    BASS_GUITARS,
    BOWED,
    BRASS,
    GUITARS,
    HARP,
    KEYBOARDS,
    TIMPANI,
    VIOLA,
    VIOLIN,
    VOICES,
    WOODWIND,
    hand_of,
    name_words,
    program_of_name,
    range_of,
)
from accompanist.score.parts.names import own_name

# A part is nearly empty if it plays in few bars, or if it plays in not many and has few notes.
# All three are shares of what the busiest part has.
_FEW_BARS = 0.15
_NOT_MANY_BARS = 0.3
_FEW_NOTES = 0.1
_SUNG_SHARE = 0.2  # of a sung part's notes have words; the others may be melismas
_VERSE_SYLLABLES = 16  # a part with so many is never nearly empty
_CHORDAL_NOTES_PER_ONSET = 1.5
_TUNE_ONSETS_PER_BAR = 1.5
_BASS_PITCH = 55  # a line whose mean pitch is lower is a bass
_FEWEST_ORCHESTRA_PARTS = 6
# General MIDI's string, choir and brass sections, and its synthesiser pads and effects.
_PADS = frozenset({*range(44, 46), *range(48, 56), *range(61, 64), *range(88, 104)})
_PERCUSSIVE_AND_EFFECTS = range(112, 128)
_BACKING = frozenset({*BASS_GUITARS, *_PADS, TIMPANI, *_PERCUSSIVE_AND_EFFECTS})
_FIRST = "it is the first part"
_BELOW_ACCOMPANIMENT = "the parts above it accompany"


class SoloGuess(NamedTuple):
    name: str  # as `--solo` takes it
    reason: str


@dataclass(frozen=True)
class _PartProfile:
    """What the rules need to know of a part that has pitched notes."""

    index: int
    part: Part
    words: tuple[str, ...]  # of its name in the file
    program: int  # by its name, where the file gives it the piano's sound or a whole section's
    notes: int
    onsets: int
    bars: int  # in which it strikes a note
    pitch: float  # the mean

    @property
    def is_keyboard(self) -> bool:
        """A part whose instrument is not known counts as a keyboard too."""
        return self.program in KEYBOARDS

    @property
    def has_chords(self) -> bool:
        return self.part.has_grand_staff or self.notes > _CHORDAL_NOTES_PER_ONSET * self.onsets

    @property
    def has_words(self) -> bool:
        """Figured bass and fingerings are often typed as lyrics."""
        is_instrument = program_of_name(own_name(self.part)) not in (None, *VOICES)
        has_figures = is_instrument and (self.part.has_grand_staff or self.pitch < _BASS_PITCH)
        return self.part.syllables >= _SUNG_SHARE * self.onsets and not has_figures

    @property
    def is_singer(self) -> bool:
        """By its name. A choir's program alone is mostly a pad."""
        voice = range_of(own_name(self.part))
        if voice is None:
            return "voice" in self.words and self.program in VOICES
        return self.program in VOICES or (self.is_keyboard and voice != "bass")

    @property
    def is_backing(self) -> bool:
        """By its name or its instrument."""
        if {"accompaniment", "continuo", "drums", "orchestra"}.intersection(self.words):
            return True
        return self.program in _BACKING

    @property
    def accompanies(self) -> bool:
        if self.is_backing:
            return True
        if self.is_keyboard:
            return self.has_chords or self.pitch < _BASS_PITCH
        return self.program in (HARP, *GUITARS) and self.has_chords

    @property
    def has_tune(self) -> bool:
        is_moving = self.onsets >= _TUNE_ONSETS_PER_BAR * self.bars
        return is_moving and not self.accompanies and not self.has_chords


def likely_solo(score: Score) -> SoloGuess:
    sounding = _players(score)
    if not sounding:
        first_part = min((note.part for note in score.notes), default=0)
        return SoloGuess(f"part:{first_part + 1}", "no part has pitched notes")
    players = _without_nearly_empty(sounding)
    if len(players) == 1:
        return _of_a_lone_player(score, players[0])
    solo = (
        _by_name_or_words(players)
        or _of_a_concerto(sounding, players)
        or _of_a_duet(players)
        or _by_order(score, players)
    )
    if solo.reason == _FIRST and players[0].index > 0:
        return solo._replace(reason="the parts above it have few pitched notes or none")
    return solo


def _of_a_lone_player(score: Score, player: _PartProfile) -> SoloGuess:
    if player.part.has_grand_staff:
        return _upper_staff(score, player)
    if len(score.parts) == 1:
        return _solo([player], "it is the only part")
    return _solo([player], "the other parts have few pitched notes or none")


def _players(score: Score) -> list[_PartProfile]:
    notes: dict[int, list[Note]] = defaultdict(list)
    for note in score.notes:
        if not score.parts[note.part].percussion:
            notes[note.part].append(note)
    return [_player(index, score.parts[index], notes[index]) for index in sorted(notes)]


def _player(index: int, part: Part, notes: Sequence[Note]) -> _PartProfile:
    name = own_name(part)
    by_name = program_of_name(name) if not part.program or part.program in _PADS else None
    return _PartProfile(
        index=index,
        part=part,
        words=name_words(name),
        program=by_name or part.program or 0,
        notes=sum(not note.grace for note in notes),
        onsets=len({note.onset_quarters for note in notes}),
        bars=len({note.bar for note in notes}),
        pitch=fmean(note.pitch for note in notes),
    )


def _without_nearly_empty(players: Sequence[_PartProfile]) -> list[_PartProfile]:
    most_bars = max(player.bars for player in players)
    most_onsets = max(player.onsets for player in players)

    def is_nearly_empty(player: _PartProfile) -> bool:
        has_few_notes = player.onsets < _FEW_NOTES * most_onsets
        least_share = _NOT_MANY_BARS if has_few_notes else _FEW_BARS
        return player.bars < least_share * most_bars and player.part.syllables < _VERSE_SYLLABLES

    return [player for player in players if not is_nearly_empty(player)]


def _by_name_or_words(players: Sequence[_PartProfile]) -> SoloGuess | None:
    leading = [player for player in players if "accompaniment" not in player.words]
    if melodies := [player for player in leading if "melody" in player.words]:
        return _solo(melodies[:1], "it is named as the melody")
    singers = [player for player in leading if player.has_words or player.is_singer]
    if soloists := [player for player in singers or leading if "solo" in player.words]:
        return _solo(soloists[:1], "it is named as the solo")
    if not singers:
        return None
    with_words = [player for player in singers if player.has_words]
    # A hymn may have its words under any one voice.
    if with_words and not all(range_of(own_name(player.part)) for player in with_words):
        singers = with_words
    if len(singers) == 1:
        return _solo(singers, "it has the words" if with_words else "it is the voice")
    lowest = min(singers, key=lambda player: player.pitch)
    if singers[0] is lowest and lowest.pitch < singers[-1].pitch:
        highest = max(singers, key=lambda player: player.pitch)
        return _solo([highest], "it is the highest voice")
    return _solo(singers[:1], "it is the first voice")


def _of_a_concerto(
    sounding: Sequence[_PartProfile], players: Sequence[_PartProfile]
) -> SoloGuess | None:
    """An orchestra's soloist stands just above the first violins. A piano may stand anywhere."""
    programs = [player.program for player in sounding]
    string_sections = [
        start
        for start in range(len(programs))
        if programs[start : start + 3] == [VIOLIN, VIOLIN, VIOLA]
    ]
    if not string_sections or len(sounding) < _FEWEST_ORCHESTRA_PARTS:
        return None
    violins = string_sections[-1]
    pianos = [
        player
        for player in players
        if "piano" in player.words and 2 * player.bars >= sounding[violins].bars
    ]
    if pianos:
        return _solo(pianos, "it is a piano with an orchestra")
    if violins == 0:
        return None
    above = sounding[violins - 1]
    if above not in players:
        return None
    # An orchestra's own order is woodwind, brass, timpani, strings.
    is_out_of_order = violins > 1 and (
        (above.program in WOODWIND and programs[violins - 2] in (TIMPANI, *BRASS))
        or (above.program in BRASS and programs[violins - 2] == TIMPANI)
    )
    if above.program in BOWED or is_out_of_order:
        return _solo([above], "it stands above the strings, as in a concerto")
    return None


def _of_a_duet(players: Sequence[_PartProfile]) -> SoloGuess | None:
    primo = [player for player in players if "primo" in player.words]
    has_secondo = any("secondo" in player.words for player in players)
    is_duet = primo and has_secondo and all(player.is_keyboard for player in players)
    return _solo(primo, "it is the primo of a duet") if is_duet else None


def _by_order(score: Score, players: Sequence[_PartProfile]) -> SoloGuess:
    """The first part that does not accompany."""
    first = players[0]
    last = players[-1]
    hands = hand_parts(score)
    hand_indices = (*hands.right, *hands.left) if hands else ()
    others = [player for player in players if player.index not in hand_indices]
    is_rising = all(above.pitch < below.pitch for above, below in pairwise(players))
    if len(players) > 2 and is_rising and not hands and not last.accompanies:
        return _solo([last], "it is the highest part")
    # A low soloist would head the score.
    is_bass_line = first.index > 0 and first.pitch < _BASS_PITCH
    if first in others and not first.accompanies and not is_bass_line:
        return _solo([first], _FIRST)
    # A file that names the hands and adds a band is made for a pianist.
    has_named_hands = hands and hand_of(own_name(score.parts[hands.right[0]]))
    is_for_a_pianist = has_named_hands and len(others) > 1
    tunes = [player for player in others if player.has_tune]
    if tunes and not is_for_a_pianist:
        tune = next((player for player in tunes if player.pitch >= _BASS_PITCH), tunes[0])
        return _solo([tune], _FIRST if tune is first else _BELOW_ACCOMPANIMENT)
    if hands and any(player.index in hands.right for player in players):
        name = "right" if len(hands.right) > 1 else f"part:{hands.right[0] + 1}"
        return SoloGuess(name, "it is the right hand")
    if len(players) == 2 and first.program in BASS_GUITARS:
        return _solo([first], _FIRST)  # a bass with a piano
    leader = next((player for player in players if not player.is_backing), first)
    return _solo([leader], _FIRST if leader is first else _BELOW_ACCOMPANIMENT)


def _upper_staff(score: Score, player: _PartProfile) -> SoloGuess:
    above = sum(part.staves for part in score.parts[: player.index])
    staff = min(note.staff for note in score.notes if note.part == player.index)
    reason = "it is the upper staff" if staff == 1 else "the staff above it is empty"
    return SoloGuess(f"staff:{above + staff}", reason)


def _solo(players: Sequence[_PartProfile], reason: str) -> SoloGuess:
    return SoloGuess(",".join(f"part:{player.index + 1}" for player in players), reason)
