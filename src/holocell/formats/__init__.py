"""One reader or writer for each file or wire format."""
