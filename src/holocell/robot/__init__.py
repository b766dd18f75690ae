"""Kinematics and link shapes."""

DEMO = "demo"  # What users give in place of a URDF, for the demo arm.
