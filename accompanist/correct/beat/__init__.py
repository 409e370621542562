"""Beat and downbeat tracking, for singing that comes with no bars. The paper assumes the bars."""
