"""Compile users' programs so that they mean what Python means, or refuse them."""
