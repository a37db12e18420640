"""The deterministic LOCAL algorithm on a decomposition with few colors."""
