"""Reads MuseScore's files, with the help of an installed MuseScore."""
