"""From notes and their times to MIDI messages."""
