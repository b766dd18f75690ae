"""The side that faces ROS. Messages cross it as wire bytes."""
