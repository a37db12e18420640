"""The two ways to run a stage: interpreted and compiled."""
