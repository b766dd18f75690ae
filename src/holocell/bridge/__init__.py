"""The rosbridge v2 server."""
