"""MIDI messages to sound: a built-in piano or a SoundFont, through the speakers or into a WAV file."""
