"""A score that is unfolded and segmented into fragments, to be rendered or to serve as a case."""

import numpy as np

from accompanist.render.base import as_marked, deadpan
from accompanist.render.fragments.dividing import Dividing, groups_from
from accompanist.render.fragments.groups import infer_groups
from accompanist.render.fragments.tree import FragmentTree
from accompanist.render.marks import mark_curves
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.model import Score
from accompanist.support.arrays import Floats


class SegmentedScore:
    """All that the renderer derives from the score alone.

    `splitting` is "beatlist" or "divisions". Without `dividing`, the groups of bars are inferred.
    """

    def __init__(
        self, score: Score, splitting: str = "beatlist", dividing: Dividing | None = None
    ) -> None:
        self.score = score
        self.notes = UnfoldedNotes(score)
        self.unfolding = self.notes.unfolding
        groups = groups_from(dividing, self.notes) if dividing else infer_groups(self.notes)
        self.tree = FragmentTree(self.notes, groups, splitting)
        self.curves = mark_curves(self.notes, self.tree.grid)
        self.deadpan = deadpan(self.notes, self.tree.grid)
        self.marked = as_marked(self.notes, self.deadpan, self.curves)

    def in_bars(self, played_quarters: Floats) -> Floats:
        """Positions as the number of bars that have been played, with fractions."""
        barlines = self.unfolding.barline_quarters
        return np.interp(played_quarters, barlines, np.arange(len(barlines)))
