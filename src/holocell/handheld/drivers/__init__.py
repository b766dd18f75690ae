"""Serial drivers for the hand-held robots. None has a thread: its owner calls `poll`, or the robot stops."""
