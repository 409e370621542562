"""MIDI files to and from a Performance."""
