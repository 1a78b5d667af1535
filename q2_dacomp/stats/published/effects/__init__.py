"""Which way a feature differs, and by how much."""
