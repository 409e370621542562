"""Following a soloist by ear: from sound to observations. No module looks ahead in the sound.

front_end      samples, and our own messages -> a HeardFrame every 16 ms
  spectrogram  its causal spectra
  own_notes    what the accompaniment has played
  network      which pitches the soloist began last, and how long ago
  fine_pitch   the clearest of them, to within a few cents
follower       HeardFrames -> Observations
  tables       the score's events as arrays
  parameters   the model's fitted numbers
  beam         its hypotheses, and how they are merged and pruned
  timing       how long notes last, and the tempo filter
  emissions    how well a hypothesis explains a frame
  forward      the kernel: one frame of the forward algorithm
  dynamics     from decibels to velocities
  belief       when a move is reported
notes          what was heard, as MIDI notes with their intonation
takes          a take from a file that may hold MIDI or sound
whole_take     the likeliest path through a whole recording, for the aligner
"""
