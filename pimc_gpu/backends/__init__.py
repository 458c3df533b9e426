"""The devices that advance replicas."""
