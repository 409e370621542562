"""MIDI messages to sound: a built-in piano or a SoundFont, on the speakers or in a WAV file."""
