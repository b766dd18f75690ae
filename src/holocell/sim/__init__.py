"""A simulated cell, headset and arm, with known truth."""
