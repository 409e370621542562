"""A score made ready for rendering, or for use as a case."""

from accompanist.render.base import as_marked, deadpan
from accompanist.render.fragments.dividing import Dividing, groups_from
from accompanist.render.fragments.groups import infer_groups
from accompanist.render.fragments.tree import Tree
from accompanist.render.layout import Layout
from accompanist.render.marks import mark_curves
from accompanist.score.model import Score


class Piece:
    def __init__(
        self, score: Score, splitting: str = "beatlist", dividing: Dividing | None = None
    ) -> None:
        self.score = score
        self.layout = Layout(score)
        groups = groups_from(dividing, self.layout) if dividing else infer_groups(self.layout)
        self.tree = Tree(self.layout, groups, splitting)
        self.curves = mark_curves(self.layout, self.tree.grid)
        self.deadpan = deadpan(self.layout, self.tree.grid)
        self.marked = as_marked(self.layout, self.tree.grid, self.curves)
