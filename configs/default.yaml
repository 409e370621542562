# Every setting, at its default. Copy this file, keep the lines that you change, and pass it with --config.
version: 1

# What you play: right, left, staff:1, part:1, a part's name, several of these with commas, or all (follow only).
# Empty: the first part, or the upper staff of a lone part.
solo:

# The follower's model: hmm, hsmm or hybrid.
model: hybrid

# "off" gives that model as the paper has it: a path does not remember which notes, hands or octave it has played.
memory: "on"

# The tempo to start at, in quarter notes per minute (10..400). Empty: the written one.
tempo:

# When an introduction begins: on a cue (Enter or the soft pedal), or now.
start: cue

# How late the instrument sounds, in milliseconds (0..1000). Notes are sent that much earlier.
latency: 0

# How long to hold back for a note of yours that is overdue (0..10). 0 goes on in tempo, 2 waits twice as long as 1.
patience: 1

# How many beats to play on from a note of yours that never comes (0..16). 0 plays nothing until it comes.
coast: 1

# The accompaniment's loudness as a share of yours (0.1..2).
balance: 0.85

# The accompaniment's MIDI channel (1..16). Percussion parts use 10.
channel: 1

# Part of a port's name, or virtual. Empty: the one obvious keyboard, and its own sound.
input:
output:

# The MIDI back end: alsa, jack, coremidi or windows. Empty: the first that has a keyboard.
api:
