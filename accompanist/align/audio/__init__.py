"""A recording to its score: samples, tuning, features, the route through the bars, chords, and notes."""
