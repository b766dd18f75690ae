"""Kinematics and link shapes."""
