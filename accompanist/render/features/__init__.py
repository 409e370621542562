"""What the score shows at each step, note and fragment: all that similarity is judged by."""
