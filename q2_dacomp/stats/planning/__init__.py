"""What `discover` would find in a planned study, by experiment on a pilot table."""
