"""Hand-held robots that spray and draw."""
