"""The ways to find one collection of separated clusters."""
