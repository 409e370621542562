"""Performances to borrow from: finding them, measuring their expression, and keeping the result."""
