"""Readers of the benchmark data."""
