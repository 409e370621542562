"""The part that a musician would take for the solo, and why."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from accompanist.score.hand_parts import hand_parts
from accompanist.score.instruments import (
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
from accompanist.score.model import Note, Part, Score
from accompanist.score.parts import own_name

# Beside the busiest part, one is nearly empty if it plays in few bars, or in not many and has few notes.
_FEW_BARS = 0.15
_NOT_MANY_BARS = 0.3
_FEW_NOTES = 0.1
_SUNG_SHARE = 0.2  # of its notes have words; the others may be melismas
_A_VERSE = 16  # syllables
_CHORDS = 1.5  # notes at each onset
_MOVING = 1.5  # onsets in each bar
_BASS_PITCH = 55  # a line whose mean is lower is a bass
_PADS = frozenset(
    {*range(44, 46), *range(48, 56), *range(61, 64), *range(88, 104)}
)  # sections and synthesisers
_BACKING = frozenset({*BASS_GUITARS, *_PADS, TIMPANI, *range(112, 128)})
_FIRST = "it is the first part"
_BELOW_ACCOMPANIMENT = "the parts above it accompany"


class Solo(NamedTuple):
    name: str  # as `--solo` takes it
    reason: str


@dataclass(frozen=True)
class _Player:
    """A part that has pitched notes."""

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
        """As is a part whose instrument is not known."""
        return self.program in KEYBOARDS

    @property
    def has_chords(self) -> bool:
        return self.part.has_grand_staff or self.notes > _CHORDS * self.onsets

    @property
    def has_words(self) -> bool:
        """Figured bass and fingerings are often typed as lyrics."""
        is_instrument = program_of_name(own_name(self.part)) not in (None, *VOICES)
        has_figures = is_instrument and (self.part.has_grand_staff or self.pitch < _BASS_PITCH)
        return self.part.syllables >= _SUNG_SHARE * self.onsets and not has_figures

    @property
    def is_singer(self) -> bool:
        """By its name. A choir's program alone is mostly a pad."""
        if (voice := range_of(own_name(self.part))) is None:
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
        return not self.accompanies and not self.has_chords and self.onsets >= _MOVING * self.bars


def likely_solo(score: Score) -> Solo:
    sounding = _players(score)
    if not sounding:
        return Solo(
            f"part:{min((note.part for note in score.notes), default=0) + 1}",
            "no part has pitched notes",
        )
    players = _without_nearly_empty(sounding)
    if len(players) == 1:
        reason = (
            "it is the only part"
            if len(score.parts) == 1
            else "the other parts have few pitched notes or none"
        )
        return (
            _upper_staff(score, players[0])
            if players[0].part.has_grand_staff
            else _solo(players[:1], reason)
        )
    solo = _by_name_or_words(players) or _of_a_concerto(sounding, players) or _of_a_duet(players)
    solo = solo or _by_order(score, players)
    if solo.reason == _FIRST and players[0].index > 0:
        return solo._replace(reason="the parts above it have few pitched notes or none")
    return solo


def _players(score: Score) -> list[_Player]:
    notes: dict[int, list[Note]] = defaultdict(list)
    for note in score.notes:
        if not score.parts[note.part].percussion:
            notes[note.part].append(note)
    return [_player(index, score.parts[index], notes[index]) for index in sorted(notes)]


def _player(index: int, part: Part, notes: Sequence[Note]) -> _Player:
    name = own_name(part)
    by_name = program_of_name(name) if not part.program or part.program in _PADS else None
    return _Player(
        index=index,
        part=part,
        words=name_words(name),
        program=by_name or part.program or 0,
        notes=sum(not note.grace for note in notes),
        onsets=len({note.onset_quarters for note in notes}),
        bars=len({note.bar for note in notes}),
        pitch=fmean(note.pitch for note in notes),
    )


def _without_nearly_empty(players: Sequence[_Player]) -> list[_Player]:
    most_bars = max(player.bars for player in players)
    most_onsets = max(player.onsets for player in players)

    def is_nearly_empty(player: _Player) -> bool:
        has_few_notes = player.onsets < _FEW_NOTES * most_onsets
        return player.bars < (_NOT_MANY_BARS if has_few_notes else _FEW_BARS) * most_bars

    return [
        player
        for player in players
        if not is_nearly_empty(player) or player.part.syllables >= _A_VERSE
    ]


def _by_name_or_words(players: Sequence[_Player]) -> Solo | None:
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
    if singers[0].pitch < singers[-1].pitch and singers[0] is min(
        singers, key=lambda player: player.pitch
    ):
        return _solo([max(singers, key=lambda player: player.pitch)], "it is the highest voice")
    return _solo(singers[:1], "it is the first voice")


def _of_a_concerto(sounding: Sequence[_Player], players: Sequence[_Player]) -> Solo | None:
    """An orchestra's soloist stands just above the first violins, and a piano beside one is the solo anyway."""
    programs = [player.program for player in sounding]
    sections = [i for i in range(len(programs)) if programs[i : i + 3] == [VIOLIN, VIOLIN, VIOLA]]
    if not sections or len(sounding) < 6:
        return None
    strings = sections[-1]
    pianos = [
        player
        for player in players
        if "piano" in player.words and 2 * player.bars >= sounding[strings].bars
    ]
    if pianos:
        return _solo(pianos, "it is a piano with an orchestra")
    if not strings or (above := sounding[strings - 1]) not in players:
        return None
    is_out_of_order = strings > 1 and (
        (above.program in WOODWIND and programs[strings - 2] in (TIMPANI, *BRASS))
        or (above.program in BRASS and programs[strings - 2] == TIMPANI)
    )
    if above.program in BOWED or is_out_of_order:
        return _solo([above], "it stands above the strings, as in a concerto")
    return None


def _of_a_duet(players: Sequence[_Player]) -> Solo | None:
    primo = [player for player in players if "primo" in player.words]
    has_secondo = any("secondo" in player.words for player in players)
    is_duet = primo and has_secondo and all(player.is_keyboard for player in players)
    return _solo(primo, "it is the primo of a duet") if is_duet else None


def _by_order(score: Score, players: Sequence[_Player]) -> Solo:
    """The first part that does not accompany."""
    first = players[0]
    last = players[-1]
    hands = hand_parts(score)
    others = [
        player for player in players if not hands or player.index not in (*hands.right, *hands.left)
    ]
    is_upside_down = len(players) > 2 and all(
        above.pitch < below.pitch for above, below in pairwise(players)
    )
    if is_upside_down and not hands and not last.accompanies:
        return _solo([last], "it is the highest part")
    is_bass_line = first.index > 0 and first.pitch < _BASS_PITCH  # a low soloist heads the score
    if first in others and not first.accompanies and not is_bass_line:
        return _solo([first], _FIRST)
    is_pianists_band = hands and hand_of(own_name(score.parts[hands.right[0]])) and len(others) > 1
    if not is_pianists_band and (tunes := [player for player in others if player.has_tune]):
        tune = next((player for player in tunes if player.pitch >= _BASS_PITCH), tunes[0])
        return _solo([tune], _FIRST if tune is first else _BELOW_ACCOMPANIMENT)
    if hands and any(player.index in hands.right for player in players):
        return Solo(
            "right" if len(hands.right) > 1 else f"part:{hands.right[0] + 1}",
            "it is the right hand",
        )
    if len(players) == 2 and first.program in BASS_GUITARS:
        return _solo([first], _FIRST)  # a bass with a piano
    leader = next((player for player in players if not player.is_backing), first)
    return _solo([leader], _FIRST if leader is first else _BELOW_ACCOMPANIMENT)


def _upper_staff(score: Score, player: _Player) -> Solo:
    above = sum(part.staves for part in score.parts[: player.index])
    staff = min(note.staff for note in score.notes if note.part == player.index)
    return Solo(
        f"staff:{above + staff}",
        "it is the upper staff" if staff == 1 else "the staff above it is empty",
    )


def _solo(players: Sequence[_Player], reason: str) -> Solo:
    return Solo(",".join(f"part:{player.index + 1}" for player in players), reason)
