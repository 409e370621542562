"""Joins a PracticeSession to the event loop, the ports and the TakeSaver."""

import gc
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mido import Message

from accompanist.live.loop import Loop
from accompanist.live.microphone.packets import CapturedFrame
from accompanist.midi.held_keys import releasing_everything
from accompanist.midi.performance import SOLOIST_CHANNEL, is_key_press
from accompanist.midi.takes import read_take
from accompanist.rehearse.choices import checked_bar, first_choices
from accompanist.rehearse.library.takes import TakeDetails
from accompanist.rehearse.practice.session import PracticeSession
from accompanist.rehearse.protocol import Command, Publish, notice
from accompanist.rehearse.realtime.learning import learn_from
from accompanist.rehearse.realtime.ports import PortSelection
from accompanist.rehearse.realtime.take_saver import TakeSaver
from accompanist.score.load import load_score
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

# So much silence ends a take.
_SILENCE_SECONDS = 30.0
_SILENCE_AT_THE_END_SECONDS = 3.0

# Listing the ports takes time, so it is done seldom, and only when no note is about to be due.
_PORT_CHECK_SECONDS = 0.3
_IDLE_SECONDS = 0.02
_LEVEL_SECONDS = 0.07  # between updates of the microphone's meter
_STALE_SECONDS = 1.0
_EARLY_CHORD_SECONDS = 0.2
_REMEMBERED_SENDS = 64


class RealtimeController:
    """Carries out the server's commands. The event loop drives it as it would an Engine."""

    def __init__(
        self, settings: Settings, ports: PortSelection, saver: TakeSaver, publish: Publish
    ) -> None:
        self._settings = settings
        self._ports = ports
        self._saver = saver
        self._publish = publish
        self.loop = Loop(self, self.receive, ports.port_manager, settings, self._notify)
        self._session: PracticeSession | None = None
        self._piece = ""
        self._takes_folder = Path()
        self._published: dict[str, dict[str, Any]] = {}
        self._deadline = -math.inf
        self._last_sound = -math.inf
        self._ports_seen = -math.inf
        self._details = TakeDetails()  # of the take that is going on
        self._level_published = -math.inf
        self._lately_sent: deque[tuple[float, list[Message]]] = deque(maxlen=_REMEMBERED_SENDS)
        self._listen_to_microphone()

    def handle(self, command: Command, now: float) -> None:
        try:
            if command["type"] == "open":
                self._open(command)
            elif command["type"] == "port":
                self._change_ports(command["side"], command.get("name"))
            elif command["type"] == "release":
                for message in releasing_everything():
                    self._ports.port_manager.sound.send(message)
            elif command["type"] == "finish":
                self._end_take(then=lambda: self._publish({"type": "finished"}))
            elif self._session:
                self._handle_practice(self._session, command, now)
        except AccompanistError as error:
            # A piece from the command line that cannot be opened ends the program.
            if command["type"] == "open" and command["is_from_command_line"]:
                raise
            self._notify(str(error))
            self._published.clear()  # so that the page shows what holds instead

    def publish_changes(self) -> None:
        """Called after each turn of the event loop. It also ends a take that has fallen silent."""
        now = time.perf_counter()
        is_idle = self._deadline - now > _IDLE_SECONDS
        if is_idle and now - self._ports_seen > _PORT_CHECK_SECONDS:
            self._ports_seen = now
            self._publish_if_new("ports", self._ports.describe())
        session = self._session
        if session is None:
            return
        status = session.status(now)
        if self._saver.is_recording and self._is_take_over(status["state"], now):
            self._saver.end(now)
        choices = vars(session.choices)
        if choices != self._published.get("choices"):
            self._published["choices"] = choices
            derived = {"staves": session.staves, "looped": session.looped_bars}
            self._publish({"type": "choices", **choices, **derived})
        self._publish_if_new("status", status | {"is_recording": self._saver.is_recording})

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
        return self._record_sent(self._session.due(now), now) if self._session else []

    def silence(self) -> list[Message]:
        return (
            self._record_sent(self._session.silence(), time.perf_counter()) if self._session else []
        )

    def _open(self, command: Command) -> None:
        self._end_take()
        self._session = None
        self._piece = command["piece"]
        self._takes_folder = Path(command["takes_folder"])
        self._published.clear()
        self._publish({"type": "opening", "piece": self._piece})
        gc.unfreeze()
        score = load_score(command["source"], movement=command.get("movement") or None)
        mic = "on" if self._ports.port_manager.microphone else "off"
        settings = self._ports.port_manager.with_thru(self._settings)
        settings = settings.changed(mic=mic, mic_device=None)
        choices = first_choices(score, settings, command["choices"])
        expected = learn_from(_takes_named_in(command), score, settings)
        if not command["is_from_command_line"]:
            # These settings were meant for the piece on the command line.
            settings = settings.changed(mute=None, mix=(), start="cue")
        self._session = PracticeSession(
            score, settings, choices, expected, publish=self._publish, on_played=self._on_played
        )
        self._after_rebuild(self._session)
        self._session.begin(time.perf_counter())

    def _handle_practice(self, session: PracticeSession, command: Command, now: float) -> None:
        kind = command["type"]
        if kind in ("listen", "show", "replay", "learn"):
            self._end_take()
        if kind == "choose":
            before = session.settings
            session.choose(command["changes"], now)
            if session.settings != before:
                self._after_rebuild(session)
        elif kind == "seek":
            session.seek(checked_bar(command["bar"], session.score))
        elif kind == "learn":
            session.expect(learn_from(_takes_named_in(command), session.score, self._settings))
            self._after_rebuild(session)
        elif kind == "replay":
            session.replay(read_take(Path(command["path"]), both_parts=True), command["seconds"])
        elif kind == "start":
            session.start(time.perf_counter())
        elif kind == "skip":
            session.skip(time.perf_counter())
        elif kind == "pause":
            session.pause()
        elif kind == "listen":
            session.listen()
        elif kind == "show":
            session.show()

    def _after_rebuild(self, session: PracticeSession) -> None:
        """Fit the loop to a new Engine, and collect garbage now, while no note is due."""
        self.loop.set_thru(session.settings)
        self.loop.input_filter.solo_keys = session.solo_keys
        gc.collect()
        gc.freeze()

    def _change_ports(self, side: Any, name: str | None) -> None:
        self.loop.fall_silent()
        self._ports_seen = -math.inf
        self._ports.choose(side, name)
        self._listen_to_microphone()
        if self._session and side != "out":
            self._session.use_microphone(self._ports.port_manager.microphone is not None)
            self._after_rebuild(self._session)
        self.loop.set_thru(self._session.settings if self._session else self._settings)
        self.choose_sounds()

    def _listen_to_microphone(self) -> None:
        if self._ports.port_manager.microphone:
            self.loop.listen_by_ear(self._hear)

    def _hear(self, frame: CapturedFrame) -> None:
        microphone = self._ports.port_manager.microphone
        # Frames pile up while a piece is being opened.
        if not microphone or time.perf_counter() - frame.seconds > _STALE_SECONDS:
            return
        if self._session:
            self._session.hear(frame.heard, frame.seconds)
        if frame.seconds - self._level_published > _LEVEL_SECONDS:
            self._level_published = frame.seconds
            pitch = None if math.isnan(frame.heard.pitch) else round(frame.heard.pitch, 2)
            self._publish_if_new("level", {"decibels": round(microphone.decibels), "pitch": pitch})

    def _on_played(self, message: Message, now: float) -> None:
        assert self._session
        choices = self._session.choices
        is_simulated = self._session.demonstration is not None
        details = TakeDetails(
            piece=self._piece,
            solo=choices.solo,
            semitones=choices.transpose if is_simulated else choices.semitones,
            mode="follow" if is_simulated else choices.mode,
            is_simulated=is_simulated,
            is_by_ear=self._session.settings.devices.uses_microphone and not is_simulated,
        )
        # Another part, key or mode begins a new take. Another loop does not.
        if details != self._details:
            self._saver.end(now)
        self._details = details
        self._last_sound = now
        if choices.loop and not is_simulated:
            details = replace(details, loops=(choices.loop,))
        was_recording = self._saver.is_recording
        self._saver.heard(message, now, self._takes_folder, details)
        if details.is_by_ear and self._saver.is_recording and not was_recording:
            # A note that is heard comes late, after the chord that went with it.
            for seconds, sent in self._lately_sent:
                if seconds > now - _EARLY_CHORD_SECONDS:
                    self._saver.sent(sent, seconds)
        if hasattr(message, "note"):
            self._publish({"type": "key", "key": message.note, "is_down": is_key_press(message)})

    def _record_sent(self, messages: list[Message], now: float) -> list[Message]:
        """Add the accompaniment to the take, and pass all the messages on."""
        if messages and not self._saver.is_recording:
            self._lately_sent.append((now, messages))
        if messages and self._saver.is_recording:
            accompaniment = [
                message
                for message in messages
                if getattr(message, "channel", None) != SOLOIST_CHANNEL
            ]
            self._saver.sent(accompaniment, now)
            self._last_sound = now
        return messages

    def _is_take_over(self, state: str, now: float) -> bool:
        if self._details.is_simulated:
            return state != "showing"
        longest = _SILENCE_AT_THE_END_SECONDS if state == "finished" else _SILENCE_SECONDS
        return now - self._last_sound > longest

    def _end_take(self, then: Callable[[], None] | None = None) -> None:
        self.loop.fall_silent()
        self._saver.end(time.perf_counter(), then)

    def _notify(self, text: str) -> None:
        self._publish(notice(text))

    def _publish_if_new(self, kind: str, values: dict[str, Any]) -> None:
        if self._published.get(kind) != values:
            self._published[kind] = values
            self._publish({"type": kind, **values})


def _takes_named_in(command: Command) -> list[Path]:
    return [Path(name) for name in command["learn_from"]]
