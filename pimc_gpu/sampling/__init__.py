"""Warm-up, blocks and the loop that drives the devices."""
