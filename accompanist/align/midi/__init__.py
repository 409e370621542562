"""Note alignment of a MIDI take to its score. `aligner` runs the steps in this order:

decoding         the order of the bars, by Viterbi decoding of the follower's model
  jumps          second looks at the jumps of that path
matching         which performed note is which score note
  pair_features  the input of the matching network
  repeated_notes trills and tremolos, where one stroke is like the next
confidence       passages that are chance, and warnings
labels           ornaments, wrong notes and extra notes
"""
