"""From raw samples to clean signals."""
