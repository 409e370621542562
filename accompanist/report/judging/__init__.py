"""Rules that revise the aligner's labels into what a teacher would call a mistake.

`review.py` applies them in order, and docs/methods/reports.md explains them.
"""
