"""Reads a MIDI file as a score: its tracks, their instruments and their lyrics."""
