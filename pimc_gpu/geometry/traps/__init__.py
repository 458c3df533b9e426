"""The parts of flat space in a trap."""
