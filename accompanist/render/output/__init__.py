"""From expression to key presses, pedal, MIDI messages, an explanation and a plot."""
