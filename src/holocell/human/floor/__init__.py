"""Where a walking person is heading, on a mapped floor with mobile robots."""
