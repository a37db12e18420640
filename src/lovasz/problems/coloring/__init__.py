"""Defective, frugal and list coloring, each as an LLL instance on the graph."""
