"""Teaching the arm: programs, hand guidance and pen strokes."""
