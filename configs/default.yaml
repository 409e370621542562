# Every setting, at its default. Copy this file, keep the lines that you change, and pass it with --config.
version: 1

# What you play: right, left, staff:1, part:1, a part's name, several of these with commas, or all (follow only).
# Empty: the part that a musician would guess; `accompanist info` shows which, and why.
solo:

# Which movement of a file, or tune of a collection: its number, or a piece of its title. Empty: the whole file.
movement:

# The follower's model: hmm, hsmm or hybrid.
model: hybrid

# "off" gives that model as the paper has it: a path does not remember which notes, hands or octave it has played.
memory: "on"

# The tempo to start at, in quarter notes per minute (10..400). Empty: the written one.
tempo:

# When an introduction or count-in begins: on a cue (Enter or the soft pedal), or now.
start: cue

# How late the instrument sounds, in milliseconds (0..1000). Notes are sent that much earlier.
latency: 0

# How many bars to click before the start (0..4), on channel 10.
count_in: 0

# Who sets the time (0..1). 0 waits for your every note, 0.5 follows and anticipates, 1 holds the tempo like a teacher.
lead: 0.5

# Where no rehearsal is known, "on" takes loudness, and the timing of introductions and interludes, from a rendering.
# full expects its rubato and every written ritardando of you too. "off" goes by the bare score.
phrasing: "on"

# The accompaniment's loudness (0.1..2). At 1 it is a little below yours, as a pianist's left hand is.
balance: 1

# The accompaniment's sustain pedal: as written in the score, follow (as you pedal), or "off".
pedal: written

# Semitones by which the piece is played higher (-24..24).
transpose: 0

# When it is transposed, which pitches your keyboard sends: transposed or written.
keys: transposed

# The accompaniment's MIDI channel (1..16). Percussion parts use 10.
channel: 1

# Whether to choose the score's instruments by program changes: "on", "off", or auto (only in a SoundFont).
programs: auto

# Parts or staves to leave out, named as for solo.
mute:

# For each part or staff, any of channel (1..16), program (1..128) and volume (0..2):
#   mix:
#     Cello: {channel: 2, program: 43, volume: 0.8}
mix:

# "on" sends MIDI clock, with start, stop and song position.
clock: "off"

# "on" sounds your own notes too, on channel 16, for a keyboard that has no sound. With auto, `play` does so
# for a known controller on the speakers, and where you chose --thru with the output that it remembers.
thru: auto

# A SoundFont for the speakers and for WAV files. Empty: the built-in piano.
soundfont:

# Part of a port's name, or virtual; the output may also be speakers. For `rehearse`, either may be page.
# Empty: every keyboard, and the output that you last chose, or else the one that is surest to be heard.
input:
output:

# The MIDI back end: alsa, jack, coremidi or windows. Empty: the first that has a keyboard.
api:

# For aligning a recording. How its tuning is found: comb, gmm or none.
# Or the tuning itself, in cents above A = 440 Hz (-1200..1200) or as in 415Hz.
tuning: gmm

# What is heard in it: onsets (a note detector), pitch (the power at 88 keys) or chroma (at 12 pitch classes).
features: onsets

# How its chords are timed: hsmm or dtw.
method: hsmm

# For `render`, where tempo, pedal, transpose, mute, mix and soundfont count too. How much expression (0..3).
amount: 1

# What --cases refine: prototypes, marks (the written ones alone) or none (as in the paper).
basis: prototypes

# How bars are split into fragments: beatlist or divisions.
splitting: beatlist

# The --method of `transcribe`: hmm, or parser (the paper's).
transcriber: hmm

# How bold `correct` is (0..2). At 0 it only quantises.
strength: 1

# What tunes are like: a file from `correct --train`. Empty: the shipped style, of pop songs.
style:

# Its model of errors: fitted, or paper, which alone uses the five values below.
corrector: fitted

# The chances that a note is written twice, that one is passed over, and that the first one is (0.001..0.45).
inserted: 0.1
deleted: 0.1
first_deleted: 0.2

# The variances of an onset, in twelfths of a quarter note, and of a pitch, in semitones (0.05..10).
onset_variance: 0.4
pitch_variance: 0.2
