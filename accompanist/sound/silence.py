"""The messages that end notes wholesale."""

from mido import Message

from accompanist.midi.performance import SOSTENUTO_PEDAL, SUSTAIN_PEDAL

ALL_SOUND_OFF = 120
RESET_CONTROLLERS = 121
ALL_NOTES_OFF = 123


def releasing_everything() -> list[Message]:
    return [
        Message("control_change", channel=channel, control=control, value=0)
        for channel in range(16)
        for control in (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, ALL_NOTES_OFF)
    ]
