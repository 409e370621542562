"""Simulated playing, singing and recording."""
