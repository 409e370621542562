"""Real ports and the event loop around an Engine."""
