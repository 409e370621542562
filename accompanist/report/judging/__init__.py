"""From an Alignment to what a teacher would call a mistake."""
