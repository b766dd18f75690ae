"""Every setting with its default, shared by the command line and the nodes."""
