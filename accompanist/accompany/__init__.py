"""Positions to timed MIDI messages. Nothing here has a clock, a thread or a port."""
