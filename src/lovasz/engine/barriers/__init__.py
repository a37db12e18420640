"""Paid barriers: stages end, and loops go on, by waiting and by messages alone.

`clocks` holds each node's round, `forest` the spanning trees of one network with the `waves` that
run on them, and `endings` decides when a stage pauses for a wave.
"""
