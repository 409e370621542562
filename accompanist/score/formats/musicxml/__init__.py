"""Our own MusicXML reader. Start with `reader`.

It keeps note ids, which music21 drops, and reads a sonata in a fraction of music21's time.
"""
