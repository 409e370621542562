"""An Alignment as the files that other programs read."""
