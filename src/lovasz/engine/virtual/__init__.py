"""Virtual networks, whose mail is relayed over a real one."""
