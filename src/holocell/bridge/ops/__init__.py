"""The rosbridge operations, one family to a module."""
