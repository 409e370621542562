"""Audio-to-score alignment. `aligner` runs the steps in this order:

emissions         how well a set of keys explains each frame
  piano_roll      the keys that the score strikes and holds
transposition     the whole semitones between the recording and the score
coarse            which bars were played when, through repeats and jumps
  coarse_viterbi  its states, transitions and decoder
fine              when each chord begins, in a band around the coarse path
  chord_viterbi   its two decoders: the HSMM and DTW
onsets            each note's own onset, near its chord's
confidence        passages that are chance, and warnings

`soloist` stands in for all of those when one singer or instrumentalist is heard.

The analysis of the sound itself, which needs no score, is in `accompanist.audio`.
"""
