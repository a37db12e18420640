"""The deterministic algorithm for p·2^d < 1, below the sharp threshold."""
