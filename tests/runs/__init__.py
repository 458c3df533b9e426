"""A run from outside: commands, notebooks, files, signals and the machine around it."""
