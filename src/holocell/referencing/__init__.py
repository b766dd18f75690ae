"""A scan to the pose of the arm's base."""
