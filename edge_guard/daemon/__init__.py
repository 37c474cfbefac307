"""The on-vehicle service."""
