"""What is in the arm's way, and the cell on disk."""
