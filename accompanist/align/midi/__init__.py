"""A MIDI take to its score: the decoded route, the pairing of notes, and their labels."""
