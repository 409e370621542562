"""Files to a Score: notes, bars, marks, the order of play, and events for the follower."""
