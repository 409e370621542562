"""The tunes that may have been meant, and the search through them in every key."""
