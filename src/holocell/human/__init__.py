"""People beside the arm: their bodies, their distance from it, and where they are heading."""
