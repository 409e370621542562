"""One reader for each format of score. The table that chooses among them is in `score.load`."""
