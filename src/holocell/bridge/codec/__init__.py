"""Conversion between ROS wire bytes and the values that clients see, compiled once per type."""
