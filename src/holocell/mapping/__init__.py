"""Depth frames to a fused scan."""
