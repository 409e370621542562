"""Observations of the soloist to timed MIDI messages. Nothing here has a clock, thread or port."""
