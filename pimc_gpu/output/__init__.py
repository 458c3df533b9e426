"""Figures, CSV and progress."""
