"""Independent units with one lifetime each."""
