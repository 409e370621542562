"""A Score and heard notes to a Position: model tables, the Viterbi kernel and the tempo filter."""
