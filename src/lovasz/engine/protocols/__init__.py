"""Protocols: node programs written as generators, with no declarations."""
