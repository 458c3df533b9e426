"""What users ask for, checked where it enters."""
