"""The accompanist as one object: on ports, on a recorded take, or on a program's own clock."""

import logging
import math
import os
import threading
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from mido import Message

from accompanist.accompany.assembly import (
    UNFIT_TAKE,
    assemble_for_microphone,
    midi_follower,
    prepare,
)
from accompanist.accompany.engine import Engine, EngineState
from accompanist.accompany.midi_source import MidiSource
from accompanist.accompany.replay import replay
from accompanist.api.checks import (
    Take,
    as_performance,
    as_take_to_learn,
    check_message,
    check_observation,
    check_time,
)
from accompanist.api.replay import Replay
from accompanist.follow.follower import Follower
from accompanist.follow.observation import Observation, Position
from accompanist.follow.score_follower import ScoreFollower
from accompanist.listen.takes import holds_sound, read_sound
from accompanist.midi.held_keys import HeldKeys
from accompanist.score.load import load_score
from accompanist.score.model import Score
from accompanist.settings.load import load_settings
from accompanist.support.errors import AccompanistError

if TYPE_CHECKING:
    from accompanist.accompany.microphone_source import MicrophoneSource

_LOG = logging.getLogger("accompanist")
_LONGEST_DELAY_SECONDS = 10  # a note may be passed on late, but an older one is on another clock


class Accompanist:
    """Follows a soloist through a score, and plays the other parts in time with them.

    There are three ways to use it. `play` runs it on MIDI ports, and `replay` on a recorded take.
    Or your program keeps the time: it passes on what the soloist does with `receive` or
    `observe`, and asks `due` for the messages to send.

    Only `stop`, `position` and `state` are safe to use from a second thread.

    Parameters
    ----------
    score : Score, str or path
        A loaded score, or the name of a file.
    follower : ScoreFollower, optional
        The follower whose observations you will pass to `observe`. It decides which part is the
        solo. The default is a `Follower`, which follows a keyboard.
    learn_from : take, or list of takes
        Earlier takes of this piece, as names of MIDI files or sound files. The accompanist then
        foresees their rubato and dynamics.
    config : str or path, optional
        A settings file, or the name of a preset such as "patient".
    **settings
        Any setting by its name, such as `solo="right"`, `lead=0.75`, `latency=20` (milliseconds)
        or `output="speakers"`. True and False stand for "on" and "off". These beat `config`.

    Attributes
    ----------
    score : Score
        The score that is played.
    follower : ScoreFollower
        The follower that is in use.
    warnings : list of str
        What the player should know about the score and the takes.

    Raises
    ------
    AccompanistError
        If a file cannot be read, or a setting is unknown or out of its range.

    Examples
    --------
    >>> from mido import Message
    >>> from accompanist import Accompanist
    >>> accompanist = Accompanist("example:minuet", solo="right")
    >>> accompanist.receive(Message("note_on", note=74), time=1.0).bar
    1
    >>> [message.note for message in accompanist.due(time=1.05)]
    [55, 59, 62]
    """

    def __init__(
        self,
        score: Score | str | os.PathLike[str],
        *,
        follower: ScoreFollower | None = None,
        learn_from: str | os.PathLike[str] | Iterable[Take] = (),
        config: str | os.PathLike[str] | None = None,
        **settings: object,
    ) -> None:
        flags = {name: _as_flag(value) for name, value in settings.items()}
        self._settings = load_settings(os.fspath(config) if config else None, flags)
        if follower is not None:
            if not isinstance(follower, ScoreFollower):
                raise AccompanistError("follower takes an object such as ScoreFollower(score)")
            if settings.get("solo") not in (None, follower.solo):
                raise AccompanistError("solo is not the follower's; give it to the follower alone")
            self._settings = self._settings.changed(solo=follower.solo)
        if not isinstance(score, Score):
            score = load_score(score, movement=self._settings.piece.movement)
        if follower and follower.events != ScoreFollower(score, solo=follower.solo).events:
            raise AccompanistError("the follower was made for another score")
        self.score = score
        takes = [learn_from] if isinstance(learn_from, str | os.PathLike) else list(learn_from)
        performances = [as_take_to_learn(take, score, self._settings.piece.solo) for take in takes]
        self._prepared = prepare(score, self._settings, performances)
        self.warnings = [*score.warnings, *self._prepared.warnings]
        for index in self._prepared.unfit_takes:
            self.warnings.append(f"take {index + 1} of learn_from: {UNFIT_TAKE}")
        self.follower = follower or midi_follower(score, self._settings, self._prepared.expected)
        self._stopping = threading.Event()
        self._held = HeldKeys()  # it outlives the Engine, which `play` and `replay` replace
        self._latest_time = -math.inf
        self.reset()

    @property
    def position(self) -> Position | None:
        """Where the soloist is believed to be, or None before their first note."""
        return self._engine.position

    @property
    def state(self) -> EngineState:
        """One of "waiting", "playing", "lost" and "finished".

        It is "lost" while the soloist plays something that is not in the score. It is "finished"
        once both parts have reached the end.
        """
        return self._engine.state

    def play(
        self,
        *,
        seconds: float | None = None,
        on_note: Callable[[Position], object] | None = None,
    ) -> None:
        """Accompany a player on a MIDI keyboard, from the start of the piece.

        With the setting `mic=True` or a `mic_device`, it listens through a microphone instead.

        The ports are chosen as `accompanist play` chooses them, unless the settings `input` and
        `output` name them. News of the ports goes to the logger "accompanist". It returns when
        the time is up or `stop` is called, and in the main thread also on Ctrl-C or SIGTERM.
        Every key and pedal is released first, even after an exception.

        Parameters
        ----------
        seconds : float, optional
            How long to play for. The default is no limit.
        on_note : callable, optional
            It is called with the `Position` after each of the player's notes. The accompaniment
            waits for it, so it should return within a millisecond or so.

        Examples
        --------
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right", output="virtual")
        >>> accompanist.play(seconds=0.2, on_note=lambda position: print(position.bar))
        """
        from accompanist.live.loop import Loop
        from accompanist.live.microphone.listener import LiveListener
        from accompanist.live.port_manager import open_ports

        if seconds is not None:
            check_time(seconds, "seconds")
        by_ear = self._fresh_microphone() if self._settings.devices.uses_microphone else None
        keyboard = None if by_ear else self._fresh_keyboard()
        end = math.inf

        def receive(message: Message, now: float) -> None:
            position = keyboard.receive(message, now) if keyboard else None
            if position and on_note:
                on_note(position)

        def on_ready() -> None:
            nonlocal end
            _LOG.info(
                "You play on %s; the rest sounds on %s.",
                port_manager.input_names,
                port_manager.sound.name,
            )
            if seconds is not None:
                end = perf_counter() + seconds

        def on_idle() -> None:
            if self._stopping.is_set() or perf_counter() >= end:
                loop.stop()

        try:
            with closing(open_ports(self._settings)) as port_manager:
                loop = Loop(
                    self._engine,
                    receive,
                    port_manager,
                    self._settings,
                    tell=_LOG.warning,
                    input_filter=self._input_filter,
                )
                if by_ear:
                    loop.listen_by_ear(LiveListener(by_ear, _LOG.info, on_move=on_note).hear)
                loop.perform(on_ready, on_idle)
        finally:
            self._stopping.clear()
            if by_ear:
                self._start_afresh()  # so that `receive` and `observe` drive the usual Engine

    def stop(self) -> None:
        """Make `play` return, within a tenth of a second.

        Call it from `on_note` or from another thread. If `play` has not begun yet, it returns as
        soon as it has.

        Examples
        --------
        >>> from threading import Timer
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right", output="virtual")
        >>> Timer(0.2, accompanist.stop).start()
        >>> accompanist.play()
        """
        self._stopping.set()

    def replay(self, take: Take) -> Replay:
        """Accompany a recorded take exactly as `play` would have, without waiting.

        The accompanist hears no note before its time. It starts from the beginning of the piece,
        and is reset afterwards.

        Parameters
        ----------
        take : str, path, or iterable of (float, mido.Message)
            The name of a MIDI file or a sound file, or messages with their times in seconds.

        Returns
        -------
        Replay

        Examples
        --------
        >>> from mido import Message
        >>> from accompanist import Accompanist
        >>> take = [(1.0, Message("note_on", note=74)), (1.5, Message("note_on", note=67))]
        >>> Accompanist("example:minuet", solo="right").replay(take)
        <Replay of 2 heard notes, with ... messages>
        """
        if isinstance(take, str | os.PathLike) and holds_sound(Path(take)):
            from accompanist.accompany.replay_sound import replay_sound

            samples, _ = read_sound(Path(take))
            replayed = replay_sound(self._fresh_microphone(), samples)
        else:
            performance = as_performance(take)
            replayed = replay(self._fresh_keyboard(), performance)
        self.reset()
        return Replay(replayed.trace, replayed.accompaniment.messages)

    def receive(self, message: Message, time: float) -> Position | None:
        """Take a MIDI message from the soloist's keyboard.

        Pass on releases and pedals too. Doubled notes and a keyboard's drums are left out, as in
        `play`.

        Parameters
        ----------
        message : mido.Message
        time : float
            When it came, in seconds on your own clock, which must run forward.

        Returns
        -------
        Position or None
            The soloist's position if the message is a key press, and otherwise None.

        Examples
        --------
        >>> from mido import Message
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right")
        >>> accompanist.receive(Message("note_on", note=74, velocity=80), time=0.0).matched
        True
        """
        check_message(message)
        self._check_clock(time)
        keyboard = self._keyboard()
        if message.is_meta or not self._input_filter.passes(message, time):
            return None
        return keyboard.receive(message, time)

    def observe(self, observation: Observation) -> Position:
        """Take a note of the soloist's that your own follower has placed in the score.

        Parameters
        ----------
        observation : Observation
            Its times are in seconds on your own clock.

        Returns
        -------
        Position

        Examples
        --------
        >>> from accompanist import Accompanist, Observation, ScoreFollower
        >>> follower = ScoreFollower("example:minuet", solo="right")
        >>> accompanist = Accompanist("example:minuet", follower=follower)
        >>> accompanist.observe(Observation(follower.event_at(bar=2), onset_seconds=5.0)).bar
        2
        >>> [message.note for message in accompanist.due(time=5.05)]
        [59]
        """
        check_observation(observation)
        self._check_clock(observation.heard_seconds or observation.onset_seconds)
        return self._engine.observe(observation)

    def due(self, time: float) -> list[Message]:
        """Return the accompaniment's messages that should be sent by now.

        Call it after each note of the soloist's, and at each `next_deadline`. Calling it every
        millisecond does as well. Each message is returned once.

        Parameters
        ----------
        time : float
            The time now, in seconds on your own clock.

        Returns
        -------
        list of mido.Message

        Examples
        --------
        >>> from accompanist import Accompanist
        >>> Accompanist("example:minuet", solo="right").due(time=0.0)
        []
        """
        self._check_clock(time)
        return self._handed_out(self._engine.due(time))

    def next_deadline(self) -> float | None:
        """Say when `due` will next have messages.

        Returns
        -------
        float or None
            Seconds on your own clock. It may have passed already, and is minus infinity for
            messages that are due at once. None means that nothing is due until the soloist plays.

        Examples
        --------
        >>> from mido import Message
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right")
        >>> position = accompanist.receive(Message("note_on", note=74), time=3.0)
        >>> round(accompanist.next_deadline(), 1)
        3.0
        """
        return self._engine.next_deadline()

    def cue(self, time: float) -> None:
        """Begin the count-in and the introduction, if there are any and nothing is sounding.

        On your own clock this is the only way to begin them, whatever the setting `start` says.

        Parameters
        ----------
        time : float
            The time now, in seconds on your own clock.

        Examples
        --------
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right", count_in=1)
        >>> accompanist.cue(time=0.0)
        >>> accompanist.due(time=0.001)[0].channel  # a click, on the drums' channel
        9
        """
        self._check_clock(time)
        self._engine.cue(time)

    def silence(self) -> list[Message]:
        """Stop playing, and return the messages that release every key and pedal.

        Send them before your program ends. The place is kept, so the accompaniment goes on with
        the soloist's next note.

        Returns
        -------
        list of mido.Message

        Examples
        --------
        >>> from mido import Message
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right")
        >>> position = accompanist.receive(Message("note_on", note=74), time=0.0)
        >>> sounding = accompanist.due(time=0.05)
        >>> sorted(each.note for each in accompanist.silence() if each.type == "note_off")
        [55, 59, 62]
        """
        releases = self._handed_out(self._engine.silence())
        return releases + self._held.release_all()

    def reset(self) -> None:
        """Forget what was played, and expect the soloist at the beginning again.

        Your clock may then start again too. Send what `silence` returns, before or after this.

        Examples
        --------
        >>> from mido import Message
        >>> from accompanist import Accompanist
        >>> accompanist = Accompanist("example:minuet", solo="right")
        >>> position = accompanist.receive(Message("note_on", note=74), time=0.0)
        >>> accompanist.reset()
        >>> accompanist.position is None
        True
        """
        self._start_afresh()
        self._engine.choose_sounds()

    def _check_clock(self, time: float) -> None:
        check_time(time)
        if time < self._latest_time - _LONGEST_DELAY_SECONDS:
            raise AccompanistError(
                f"the time went back from {self._latest_time:.1f} to {time:.1f}; "
                "use one clock for every call, or call `reset` first"
            )
        self._latest_time = max(self._latest_time, time)

    def _handed_out(self, messages: list[Message]) -> list[Message]:
        for message in messages:
            self._held.see(message)
        return messages

    def _fresh_keyboard(self) -> MidiSource:
        self._keyboard()  # a refusal comes before anything is forgotten
        self._start_afresh()
        return self._keyboard()

    def _fresh_microphone(self) -> "MicrophoneSource":
        source = assemble_for_microphone(
            self.score, self._settings, self._prepared.expected, self._prepared.phrasing
        )
        self._engine = source.engine
        return source

    def _start_afresh(self) -> None:
        expected = self._prepared.expected
        phrasing = self._prepared.phrasing
        self._engine = Engine(self.score, self.follower, self._settings, expected, phrasing)
        self._latest_time = -math.inf
        self._source = None
        if isinstance(self.follower, Follower):
            self._source = MidiSource(self._engine, self.follower, self._settings)
            self._input_filter = self._source.make_input_filter()

    def _keyboard(self) -> MidiSource:
        if self._source is None:
            raise AccompanistError(
                "this follower does not hear MIDI; pass its observations to `observe`"
            )
        return self._source


def _as_flag(value: object) -> object:
    if isinstance(value, bool):
        return "on" if value else "off"
    return value
