"""Reads ABC by turning it into MusicXML. Start with `tunes`.

music21 would silently lose inline fields, chord ties, overlays and decorations.
"""
