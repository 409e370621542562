"""The public classes for accompanying from Python."""
