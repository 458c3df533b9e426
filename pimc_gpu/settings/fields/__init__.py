"""Fields that act on each particle by itself: gravity, formulas, tables and functions."""
