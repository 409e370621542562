"""Which channel, instrument and volume each staff of the accompaniment has."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from mido import Message

from accompanist.midi.performance import DRUM_CHANNEL, SOLOIST_CHANNEL
from accompanist.score.instruments import same_family
from accompanist.score.model import Note, Score
from accompanist.score.solo import Staff, choose_staves
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError


class ChannelRoute(NamedTuple):
    channel: int  # from 0
    program: int | None = None  # from 0; None leaves the instrument's sound alone
    volume: float = (
        1.0  # scales velocities: a volume message would also change the soloist's own sound
    )
    semitones: int = 0


class Mix:
    def __init__(self, score: Score, accompaniment: Iterable[Note], settings: Settings) -> None:
        notes_on_staff = Counter((note.part, note.staff) for note in accompaniment)
        wishes: dict[Staff, dict[str, float]] = {staff: {} for staff in sorted(notes_on_staff)}
        for name, values in settings.sound.mix:
            for staff in _accompanying(score, name, "mix", wishes):
                wishes[staff].update(values)
        for staff in (
            _accompanying(score, settings.sound.mute, "mute", wishes) if settings.sound.mute else ()
        ):
            wishes[staff]["volume"] = 0
        wants_programs = settings.sound.programs == "on" or (
            settings.sound.programs == "auto" and bool(settings.sound.soundfont)
        )
        taken = {
            DRUM_CHANNEL,
            SOLOIST_CHANNEL,
            *(int(wish["channel"]) - 1 for wish in wishes.values() if "channel" in wish),
        }
        free = [
            channel % 16
            for channel in range(settings.sound.channel, settings.sound.channel + 15)
            if channel % 16 not in taken
        ]
        notes_by_program: Counter[int] = Counter()
        for staff, wish in wishes.items():
            if not score.parts[staff[0]].percussion and not {"channel", "program"}.intersection(
                wish
            ):
                notes_by_program[score.parts[staff[0]].program or 0] += notes_on_staff[staff]
        asked_for = {
            wish["program"]
            for wish in wishes.values()
            if "program" in wish and "channel" not in wish
        }
        stand_ins = _stand_ins(notes_by_program, len(free) - len(asked_for))
        channels: dict[int | None, int] = {None: settings.sound.channel - 1}  # by program
        self._routes: dict[Staff, ChannelRoute] = {}
        for staff, wish in wishes.items():
            part = score.parts[staff[0]]
            volume = wish.get("volume", 1.0)
            program = int(wish["program"]) - 1 if "program" in wish else None
            if part.percussion:
                self._routes[staff] = ChannelRoute(
                    int(wish.get("channel", DRUM_CHANNEL + 1)) - 1, program, volume
                )
                continue
            if program is None and wants_programs:
                program = stand_ins.get(part.program or 0, part.program or 0)
            # Each instrument needs a channel of its own, and the main one may be the soloist's.
            if "channel" not in wish and program not in channels:
                channels[program] = free.pop(0) if free else channels[None]
            channel = int(wish["channel"]) - 1 if "channel" in wish else channels[program]
            self._routes[staff] = ChannelRoute(channel, program, volume, settings.piece.transpose)

    @property
    def channels(self) -> set[int]:
        return {route.channel for route in self._routes.values()}

    def route(self, note: Note) -> ChannelRoute:
        return self.route_of((note.part, note.staff))

    def route_of(self, staff: Staff) -> ChannelRoute:
        return self._routes[staff]

    def program_changes(self) -> list[Message]:
        programs = {
            r.channel: r.program
            for r in self._routes.values()
            if r.program is not None and r.volume
        }
        return [
            Message("program_change", channel=channel, program=program)
            for channel, program in programs.items()
        ]


def _stand_ins(notes_by_program: Counter[int], channels: int) -> dict[int, int]:
    """An orchestra has more instruments than MIDI has channels, so those with the fewest notes borrow a like sound."""
    kept = [program for program, _ in notes_by_program.most_common()]
    while len(kept) > max(1, channels):
        have_kin = [
            program for program in kept if sum(same_family(program, other) for other in kept) > 1
        ]
        kept.remove((have_kin or kept)[-1])
    return {
        program: min(
            kept, key=lambda other: (not same_family(program, other), abs(program - other))
        )
        for program in notes_by_program
    }


def _accompanying(
    score: Score, name: str, setting: str, staves: Iterable[Staff]
) -> frozenset[Staff]:
    if found := choose_staves(score, name, setting).intersection(staves):
        return found
    raise AccompanistError(
        f"{setting} {name!r} is no part of the accompaniment; `accompanist info` shows the parts"
    )
