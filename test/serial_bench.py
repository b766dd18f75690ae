"""Drivers and simulated devices on real pseudo-terminals, stepped together on a clock that the test owns."""

import pytest

STEP = 0.002


class Bench:
    def __init__(self):
        self.now = 1000.0
        self.parts = []

    def clock(self):
        return self.now

    def run(self, seconds, watch=lambda: None):
        """Return the time and what `watch` gave after each step."""
        seen = []
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            for part in self.parts:
                part()
            seen.append((self.now, watch()))
        return seen

    def until(self, condition, within=3.0):
        """Return how long the condition took to come true."""
        began = self.now
        while not condition():
            if self.now - began > within:
                pytest.fail(f"not within {within} s")
            self.run(STEP)
        return self.now - began
