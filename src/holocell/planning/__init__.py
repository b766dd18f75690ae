"""Collision checks, search and timing."""
