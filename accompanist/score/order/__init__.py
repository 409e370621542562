"""The order of play: repeats, endings and jumps, and the score unfolded by them."""
