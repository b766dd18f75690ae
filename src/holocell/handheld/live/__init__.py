"""The hand-held robots at work in real time, free of ROS: sessions, hardware, and what is shown."""
