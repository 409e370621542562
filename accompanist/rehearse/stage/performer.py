"""Joins a Session to the loop, the ports and the keeper of takes, and carries out the server's commands."""

import gc
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mido import Message

from accompanist.live.loop import Loop
from accompanist.midi.performance import SOLOIST_CHANNEL, is_key_press
from accompanist.midi.takes import read_take
from accompanist.rehearse.choices import checked_bar, first_choices
from accompanist.rehearse.library.takes import TakeDetails
from accompanist.rehearse.practice.course import Tell
from accompanist.rehearse.practice.session import Session
from accompanist.rehearse.stage.keeper import Keeper
from accompanist.rehearse.stage.learning import learn_from
from accompanist.rehearse.stage.ports import Ports
from accompanist.score.load import load_score
from accompanist.settings.model import Settings
from accompanist.sound.silence import releasing_everything
from accompanist.support.errors import AccompanistError

# that end a take
_SILENCE_SECONDS = 30.0
_SILENCE_AT_THE_END_SECONDS = 3.0
# between looks at the ports; and the time to the next note that one needs
_PORTS_SECONDS = 0.3
_ROOM_SECONDS = 0.02


class Performer:
    def __init__(self, settings: Settings, ports: Ports, keeper: Keeper, tell: Tell) -> None:
        self._settings = settings
        self._ports = ports
        self._keeper = keeper
        self._tell = tell
        self.loop = Loop(self, self.receive, ports.rig, settings, self._notify)
        self._session: Session | None = None
        self._piece = ""
        self._takes_folder = Path()
        self._told: dict[str, dict[str, Any]] = {}
        self._deadline = self._last_sound = self._ports_seen = -math.inf
        self._details = TakeDetails()  # of the take that is going on

    def obey(self, command: Mapping[str, Any], now: float) -> None:
        try:
            if command["type"] == "open":
                self._open(command)
            elif command["type"] == "port":
                self._change_ports(command["side"], command.get("name"))
            elif command["type"] == "release":
                for message in releasing_everything():
                    self._ports.rig.sound.send(message)
            elif command["type"] == "finish":
                self._end_take(then=lambda: self._tell({"type": "finished"}))
            elif self._session:
                self._direct(self._session, command, now)
        except AccompanistError as error:
            if command["type"] == "open" and command["is_named"]:
                raise
            self._notify(str(error))
            self._told.clear()  # so that the page shows what holds instead

    def publish(self) -> None:
        """Tell the page what has changed."""
        now = time.perf_counter()
        if now - self._ports_seen > _PORTS_SECONDS and self._deadline - now > _ROOM_SECONDS:
            self._ports_seen = now
            self._tell_if_new("ports", self._ports.describe())
        if session := self._session:
            status = session.status(now)
            if self._keeper.is_recording and self._is_take_over(status["state"], now):
                self._keeper.end(now)
            if vars(choices := session.choices) != self._told.get("choices"):
                self._told["choices"] = vars(choices)
                self._tell(
                    {
                        "type": "choices",
                        **vars(choices),
                        "staves": session.staves,
                        "looped": session.looped_bars,
                    }
                )
            self._tell_if_new("status", status | {"is_recording": self._keeper.is_recording})

    def begin(self, now: float) -> None:
        """There is no piece yet."""

    def choose_sounds(self) -> None:
        if self._session:
            self._session.choose_sounds()

    def cue(self, now: float) -> None:
        if self._session:
            self._session.cue(now)

    def receive(self, message: Message, now: float) -> None:
        if self._session:
            self._session.receive(message, now)

    def next_deadline(self) -> float | None:
        deadline = self._session.next_deadline() if self._session else None
        self._deadline = math.inf if deadline is None else deadline
        return deadline

    def due(self, now: float) -> list[Message]:
        return self._sent(self._session.due(now), now) if self._session else []

    def silence(self) -> list[Message]:
        return self._sent(self._session.silence(), time.perf_counter()) if self._session else []

    def _open(self, command: Mapping[str, Any]) -> None:
        self._end_take()
        self._session = None
        self._piece = command["piece"]
        self._takes_folder = Path(command["takes_folder"])
        self._told.clear()
        self._tell({"type": "opening", "piece": self._piece})
        gc.unfreeze()
        score = load_score(command["source"], movement=command.get("movement") or None)
        settings = self._ports.rig.with_thru(self._settings)
        choices = first_choices(score, settings, command["choices"])
        expected = learn_from([*map(Path, command["learn_from"])], score, settings)
        if not command["is_named"]:  # these name the parts of the piece on the command line
            settings = settings.changed(mute=None, mix=(), start="cue")
        self._session = Session(
            score, settings, choices, expected, tell=self._tell, on_played=self._on_played
        )
        self._settle(self._session)
        self._session.begin(time.perf_counter())

    def _direct(self, session: Session, command: Mapping[str, Any], now: float) -> None:
        kind = command["type"]
        if kind in ("listen", "show", "replay", "learn"):
            self._end_take()
        if kind == "choose":
            before = session.settings
            session.choose(command["changes"], now)
            if session.settings != before:
                self._settle(session)
        elif kind == "seek":
            session.seek(checked_bar(command["bar"], session.score))
        elif kind == "learn":
            session.expect(
                learn_from([*map(Path, command["learn_from"])], session.score, self._settings)
            )
            self._settle(session)
        elif kind == "replay":
            session.replay(read_take(Path(command["path"]), both_parts=True), command["seconds"])
        elif kind in ("start", "skip"):
            getattr(session, kind)(time.perf_counter())
        elif kind in ("pause", "listen", "show"):
            getattr(session, kind)()

    def _settle(self, session: Session) -> None:
        """After something large was built."""
        self.loop.set_thru(session.settings)
        self.loop.input_filter.solo_keys = session.solo_keys
        gc.collect()
        gc.freeze()

    def _change_ports(self, side: Any, name: str | None) -> None:
        self.loop.fall_silent()
        self._ports_seen = -math.inf
        self._ports.choose(side, name)
        self.loop.set_thru(self._session.settings if self._session else self._settings)
        self.choose_sounds()

    def _on_played(self, message: Message, now: float) -> None:
        assert self._session
        choices = self._session.choices
        is_simulated = self._session.demonstration is not None
        details = TakeDetails(self._piece, "", choices.solo, choices.semitones, choices.mode)
        if is_simulated:
            details = replace(
                details, semitones=choices.transpose, mode="follow", is_simulated=True
            )
        if details != self._details:
            self._keeper.end(now)
        self._details = details
        self._last_sound = now
        looped = (
            replace(details, loops=(choices.loop,))
            if choices.loop and not is_simulated
            else details
        )
        self._keeper.heard(message, now, self._takes_folder, looped)
        if not message.is_cc():
            self._tell({"type": "key", "key": message.note, "is_down": is_key_press(message)})

    def _sent(self, messages: list[Message], now: float) -> list[Message]:
        if messages and self._keeper.is_recording:
            self._keeper.sent(
                [m for m in messages if getattr(m, "channel", None) != SOLOIST_CHANNEL], now
            )
            self._last_sound = now
        return messages

    def _is_take_over(self, state: str, now: float) -> bool:
        if self._details.is_simulated:
            return state != "showing"
        return now - self._last_sound > (
            _SILENCE_AT_THE_END_SECONDS if state == "finished" else _SILENCE_SECONDS
        )

    def _end_take(self, then: Callable[[], None] | None = None) -> None:
        self.loop.fall_silent()
        self._keeper.end(time.perf_counter(), then)

    def _notify(self, text: str) -> None:
        self._tell({"type": "notice", "text": text})

    def _tell_if_new(self, kind: str, values: dict[str, Any]) -> None:
        if self._told.get(kind) != values:
            self._told[kind] = values
            self._tell({"type": kind, **values})
