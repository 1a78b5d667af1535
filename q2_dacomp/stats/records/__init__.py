"""What both procedures start from and end with: targets, references, results and notes."""
