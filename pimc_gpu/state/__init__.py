"""The state of a run, and the decisions that follow from its sums."""
