"""Rhythm transcription: a MIDI performance becomes a piano score.

`transcriber.py` is the entry. Free playing goes through `free_playing.py`, and a file whose notes
lie on its own grid through `sequenced.py`.
"""
