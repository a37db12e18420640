"""The two networks of an instance: the dependency graph and the incidence graph."""
