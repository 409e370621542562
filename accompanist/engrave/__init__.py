"""Scores as lines of music in SVG, with the place of every note and bar."""
