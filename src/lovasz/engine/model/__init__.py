"""What a program sees and declares: nodes, messages and state."""
