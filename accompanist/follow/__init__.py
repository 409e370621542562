"""Score following: from a Score and key presses to the player's position.

The model is that of Nakamura, Cuvillier, Cont, Ono, Sagayama and Watanabe (2015), "Score following
of polyphonic MIDI performance with ornaments by a hierarchical generative model". Equation and
section numbers in this package are that paper's. See docs/methods/following.md.
"""
