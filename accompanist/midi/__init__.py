"""MIDI files and messages, the Performance that holds them, and which keys they leave down."""
