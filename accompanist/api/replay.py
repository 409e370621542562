"""What `Accompanist.replay` returns."""

from dataclasses import dataclass

from mido import Message

from accompanist.accompany.replay import HeardNote
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.midi.takes import ACCOMPANIMENT, take_bytes


@dataclass(frozen=True, repr=False)
class Replay:
    """What the accompanist did when it heard a recorded take.

    Attributes
    ----------
    trace : tuple of HeardNote
        Each key press of the take, or each note that was heard in a recording, with the position
        that was believed just after it.
    messages : tuple of (float, mido.Message)
        The accompaniment. Each message comes with the time at which it would have been sent, in
        seconds on the take's own axis.

    Examples
    --------
    >>> from mido import Message
    >>> from accompanist import Accompanist
    >>> take = [(1.0, Message("note_on", note=74)), (1.5, Message("note_on", note=67))]
    >>> replay = Accompanist("example:minuet", solo="right").replay(take)
    >>> [heard.position.beat for heard in replay.trace]
    [1.0, 2.0]
    >>> seconds, message = replay.messages[0]
    >>> round(seconds, 1), message.type
    (1.0, 'note_on')
    """

    trace: tuple[HeardNote, ...]
    messages: tuple[tuple[float, Message], ...]

    def midi(self) -> bytes:
        """Return the accompaniment as the contents of a MIDI file.

        Examples
        --------
        >>> from mido import Message
        >>> from accompanist import Accompanist
        >>> take = [(1.0, Message("note_on", note=74))]
        >>> Accompanist("example:minuet", solo="right").replay(take).midi()[:4]
        b'MThd'
        """
        messages = tuple(TimedMessage(seconds, message) for seconds, message in self.messages)
        return take_bytes({ACCOMPANIMENT: Performance(messages)})

    def __repr__(self) -> str:
        return f"<Replay of {len(self.trace)} heard notes, with {len(self.messages)} messages>"
