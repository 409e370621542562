"""A PracticeSession on a virtual clock, with what it sounded and published."""

from mido import Message

from accompanist.midi.performance import DRUM_CHANNEL, is_key_press
from accompanist.rehearse.choices import PracticeChoices
from accompanist.rehearse.practice.session import PracticeSession
from accompanist.settings.model import Settings
from tests.playing import pitch


class Pupil:
    def __init__(self, score, settings=None, **choices):
        self.now = 0.0
        self.sent = []
        self.updates = []
        self.notes = {note.id: note for note in score.notes}
        self.session = PracticeSession(
            score,
            settings or Settings(),
            PracticeChoices(**{"solo": "right"} | choices),
            publish=self.updates.append,
        )

    @property
    def status(self):
        self.wait(0)
        return self.session.status(self.now)

    @property
    def cursor(self):
        """Its bar from 1, and its onset in that bar."""
        note = self.notes[self.status["notes"][0]]
        return note.bar + 1, note.onset_quarters - self.session.score.bars[note.bar].onset_quarters

    def choose(self, **changes):
        self.session.choose(changes, self.now)

    def wait(self, seconds):
        until = self.now + seconds
        rounds = 0
        while (deadline := self.session.next_deadline()) is not None and deadline <= until:
            self.now = max(self.now, deadline)
            rounds += 1
            self.sent += [(self.now, message) for message in self.session.due(self.now)]
            assert rounds < 100_000, "it spins"
        self.now = until

    def strike(self, key):
        self.session.receive(Message("note_on", note=key, velocity=70), self.now)
        self.wait(0.004)
        self.session.receive(Message("note_off", note=key), self.now)

    def play(self, names, gap=0.5):
        """A dash is a note left out."""
        for chord in names.replace("|", " ").split():
            began = self.now
            if chord != "-":
                for key in keys(chord):
                    self.strike(key)
            self.wait(began + gap - self.now)

    def struck(self, *, clicks=False):
        return [
            (when, message.note)
            for when, message in self.sent
            if is_key_press(message) and (message.channel == DRUM_CHANNEL) == clicks
        ]

    def heard(self):
        return [key for _, key in self.struck()]

    def marks(self):
        """The pitches that are shown as right, and those that are shown as wrong."""
        marks = []
        for update in self.updates:
            if update["type"] == "mark":
                marks.append(update)
            else:
                marks = [mark for mark in marks if mark["quarters"] < update["quarters"]]
        right = []
        wrong = []
        for mark in marks:
            written = self.notes[mark["id"]].pitch
            if "interval" in mark:
                wrong.append(written + mark["interval"])
            else:
                right.append(written)
        return right, wrong


def keys(names):
    return [pitch(name) for name in names.replace("|", " ").replace("+", " ").split()]
