"""Readable MusicXML from a Score alone, whose times may be as a person played them."""
