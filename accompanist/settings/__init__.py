"""What can be set, grouped by what it governs."""
