"""From expression to notes, pedal, files, words and pictures."""
