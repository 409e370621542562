"""Practice reports: Alignment -> findings (review.py, judging/) -> HTML (page.py, drawing/)."""
