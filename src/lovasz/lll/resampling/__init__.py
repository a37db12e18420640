"""Moser-Tardos and CPS."""
