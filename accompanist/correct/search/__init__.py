"""The lattice of tunes that may have been meant, its posteriors, and their rescoring."""
