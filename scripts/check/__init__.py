"""Checks that are too slow for CI, or need more than it has."""
