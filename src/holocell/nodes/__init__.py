"""The ROS nodes: each turns messages into calls, and results back."""
