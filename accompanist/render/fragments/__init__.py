"""A piece as a tree of fragments: groups of bars, bars, parts of a bar, and notes."""
