"""Clusters, and the operations on their Steiner trees."""
