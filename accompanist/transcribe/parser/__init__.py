"""A two-dimensional PCFG and its generalised LR parser, after Takamune, Kameoka and Sagayama.

The paper is "Automatic Transcription from MIDI Signals of Music Performance Using 2-Dimensional
LR Parser". This package is not yet its method by itself. It only rescores the first pass in
`hmm/`, which gives it the meter, the tempo, the hands and a narrow window for each onset. The
voices that it finds settle the note values, and are then thrown away.
"""
