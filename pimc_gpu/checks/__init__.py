"""Fixed cases that show whether this machine computes correctly, and how fast."""
