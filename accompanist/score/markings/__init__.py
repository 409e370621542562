"""What tempo marks, dynamics, swing marks and ornament signs mean."""
