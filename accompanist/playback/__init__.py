"""How written notes are played: ornaments, articulation and channels."""
