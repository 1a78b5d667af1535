"""Testing a reference set itself."""
