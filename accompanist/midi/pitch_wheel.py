"""Intonation in cents as pitch wheel messages, with General MIDI's range of two semitones."""

from mido import Message

_STEPS_PER_CENT = 40.96
_FURTHEST_STEP = 8191


def wheel_message(channel: int, cents: float) -> Message:
    steps = min(max(round(cents * _STEPS_PER_CENT), -_FURTHEST_STEP), _FURTHEST_STEP)
    return Message("pitchwheel", channel=channel, pitch=steps)


def wheel_cents(message: Message) -> float:
    return float(message.pitch / _STEPS_PER_CENT)
