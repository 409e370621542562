"""Which MIDI channel, instrument and volume each staff of the accompaniment has."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from mido import Message

from accompanist.midi.performance import DRUM_CHANNEL, SOLOIST_CHANNEL
from accompanist.score.model import Note, Score
from accompanist.score.parts.instruments import same_family
from accompanist.score.parts.solo import Staff, choose_staves
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError


class ChannelRoute(NamedTuple):
    channel: int  # from 0
    program: int | None = None  # from 0; None leaves the instrument's sound alone
    # This scales velocities. A volume message would also change the soloist's own sound.
    volume: float = 1.0
    semitones: int = 0


class _StaffRequest(NamedTuple):
    """What the settings ask for one staff. None leaves the choice to us."""

    channel: int | None  # from 0
    program: int | None  # from 0
    volume: float


class Mix:
    """The route of each staff that has a note in `accompaniment`."""

    def __init__(self, score: Score, accompaniment: Iterable[Note], settings: Settings) -> None:
        sound = settings.sound
        note_counts = Counter((note.part, note.staff) for note in accompaniment)
        requests = _requests(score, sorted(note_counts), settings)
        main_channel = sound.channel - 1
        free_channels = _free_channels(main_channel, requests.values())
        substitutes = _substitute_programs(score, note_counts, requests, len(free_channels))
        sets_programs = sound.programs == "on" or (sound.programs == "auto" and sound.soundfont)

        # Each instrument needs a channel of its own, because the main one may be the soloist's.
        channel_of_program: dict[int | None, int] = {None: main_channel}
        self._pitched = [staff for staff in requests if not score.parts[staff[0]].percussion]
        self._routes: dict[Staff, ChannelRoute] = {}
        for staff, (channel, program, volume) in requests.items():
            part = score.parts[staff[0]]
            if part.percussion:
                channel = DRUM_CHANNEL if channel is None else channel
                self._routes[staff] = ChannelRoute(channel, program, volume)
                continue
            if program is None and sets_programs:
                written = part.program or 0
                program = substitutes.get(written, written)
            if channel is None:
                if program not in channel_of_program and free_channels:
                    channel_of_program[program] = free_channels.pop(0)
                channel = channel_of_program.get(program, main_channel)
            self._routes[staff] = ChannelRoute(channel, program, volume, settings.piece.transpose)

    @property
    def channels(self) -> set[int]:
        return {route.channel for route in self._routes.values()}

    def route(self, note: Note) -> ChannelRoute:
        return self.route_of((note.part, note.staff))

    def route_of(self, staff: Staff) -> ChannelRoute:
        return self._routes[staff]

    def transpose(self, semitones: int) -> None:
        for staff in self._pitched:
            self._routes[staff] = self._routes[staff]._replace(semitones=semitones)

    def program_changes(self) -> list[Message]:
        """The messages that choose the instruments of the staves that are not muted."""
        programs = {
            route.channel: route.program
            for route in self._routes.values()
            if route.program is not None and route.volume
        }
        return [
            Message("program_change", channel=channel, program=program)
            for channel, program in programs.items()
        ]


def _requests(score: Score, staves: list[Staff], settings: Settings) -> dict[Staff, _StaffRequest]:
    """From the settings `mix` and `mute`, which count channels and programs from 1."""
    values_by_staff: dict[Staff, dict[str, float]] = {staff: {} for staff in staves}
    for name, values in settings.sound.mix:
        for staff in _named_staves(score, name, "mix", staves):
            values_by_staff[staff].update(values)
    if settings.sound.mute:
        for staff in _named_staves(score, settings.sound.mute, "mute", staves):
            values_by_staff[staff]["volume"] = 0
    return {
        staff: _StaffRequest(
            channel=int(asked["channel"]) - 1 if "channel" in asked else None,
            program=int(asked["program"]) - 1 if "program" in asked else None,
            volume=asked.get("volume", 1.0),
        )
        for staff, asked in values_by_staff.items()
    }


def _named_staves(score: Score, name: str, setting: str, staves: list[Staff]) -> frozenset[Staff]:
    named = choose_staves(score, name, setting).intersection(staves)
    if not named:
        raise AccompanistError(
            f"{setting} {name!r} is no part of the accompaniment; "
            "`accompanist info` shows the parts"
        )
    return named


def _free_channels(main_channel: int, requests: Iterable[_StaffRequest]) -> list[int]:
    """In order, from the one after the main channel."""
    taken = {DRUM_CHANNEL, SOLOIST_CHANNEL, *(request.channel for request in requests)}
    others = ((main_channel + offset) % 16 for offset in range(1, 16))
    return [channel for channel in others if channel not in taken]


def _substitute_programs(
    score: Score,
    note_counts: Counter[Staff],
    requests: dict[Staff, _StaffRequest],
    channel_count: int,
) -> dict[int, int]:
    """The program that sounds for each written one.

    An orchestra has more instruments than MIDI has channels, so those with the fewest notes borrow
    a similar sound.
    """
    notes_by_program: Counter[int] = Counter()
    requested_programs = set()
    for staff, request in requests.items():
        part = score.parts[staff[0]]
        if request.channel is not None:
            continue
        if request.program is not None:
            requested_programs.add(request.program)
        elif not part.percussion:
            notes_by_program[part.program or 0] += note_counts[staff]

    kept = [program for program, _ in notes_by_program.most_common()]
    while len(kept) > max(1, channel_count - len(requested_programs)):
        replaceable = [program for program in kept if _has_relative(program, kept)]
        kept.remove((replaceable or kept)[-1])
    return {program: _most_similar(program, kept) for program in notes_by_program}


def _has_relative(program: int, programs: list[int]) -> bool:
    return any(same_family(program, other) for other in programs if other != program)


def _most_similar(program: int, programs: list[int]) -> int:
    return min(programs, key=lambda other: (not same_family(program, other), abs(program - other)))
