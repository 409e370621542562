"""The first pass: meter, tempo and the position of each chord, by a metrical hidden Markov model."""
