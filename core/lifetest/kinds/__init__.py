"""The built-in kinds of data, each found through its entry point."""
