"""From a recording of a voice to its notes."""
