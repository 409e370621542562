"""How its notes are played: loudness, length and ornaments."""
