"""The driver: it claims the file, chooses the devices and runs the loop."""
