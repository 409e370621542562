"""Offline alignment: which score note each played note is, or when each score note sounds in a recording."""
