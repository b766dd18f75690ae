"""The motion gate."""
