"""What tunes are like: the Markov model of a style, and its training."""
