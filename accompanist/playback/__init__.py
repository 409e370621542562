"""How written notes are played: ornaments, articulation, the timeline and MIDI channels.

The accompanist and the renderer share all of this, so they play a sign alike.
"""
