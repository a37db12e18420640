"""A copy of a network for what no node computes: facts, and public parameters of the input."""

from lovasz.engine import Network


def off_account(network: Network) -> Network:
    """The same nodes and IDs, with no limits, no observer and an account of their own."""
    threads, mode = network.settings.threads, network.settings.mode
    copy = Network(network.wiring, bandwidth="local", threads=threads, mode=mode)
    copy.ids, copy.id_bits = network.ids, network.id_bits
    return copy
