"""Offline alignment of a performance to its score.

`midi/` tells which score note each note of a MIDI take is, and `audio/` when each score note
sounds in a recording. Both first find the order in which the bars were played (`unfolded`), then
match notes (`pairing`), and last give a time to every bar, beat and score note (`timed_score`).
"""
