"""Drawing a graph and what is known of its nodes."""
