"""ABC, turned into MusicXML. music21 would lose inline fields, chord ties, overlays and decorations in silence."""
