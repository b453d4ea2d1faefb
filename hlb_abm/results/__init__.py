"""What a run records, as tables, and how they are stored."""
