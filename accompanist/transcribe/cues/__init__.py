"""What each key press suggests by itself and in its surroundings, before any rhythm is chosen."""
