"""What users type and save: values, units, settings files and tables."""
