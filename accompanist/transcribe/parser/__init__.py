"""The paper's method: a two-dimensional grammar, and its generalised LR parser."""
