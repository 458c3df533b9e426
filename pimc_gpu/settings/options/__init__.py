"""The options: each is defined once, for Python, the command line and files."""
