"""Scripts that give the figures in the manual."""
