"""Where the beats are, for singing that comes with no bars of its own."""
