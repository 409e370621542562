"""Our own MusicXML reader. It keeps note ids, which music21 drops, and reads a sonata in a fraction of its time."""
