"""The user's case base: finding takes, measuring their expression, and retrieving from them."""
