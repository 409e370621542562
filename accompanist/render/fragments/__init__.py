"""Segmentation of a piece into a tree of melodic fragments (Shimizu et al., section 4).

From the root down, the fragments are the piece, groups of bars, bars, parts of a bar, and notes.
"""
