"""The first pass: a metrical hidden Markov model (HMM) finds the meter, tempo and onsets.

It is our own method, and the default one. The paper's parser rescores what it finds.
"""
