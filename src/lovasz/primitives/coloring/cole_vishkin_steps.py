"""The arithmetic of Cole and Vishkin's coloring, for any node program to call."""

_ALL_BUT_SIGN = (1 << 63) - 1


def bit_step(own: int, parents: int) -> int:
    """The place of the lowest bit in which two colors differ, followed by the own bit there.

    If a node and its parent both take this step, they differ again. A root passes `own ^ 1`.
    Colors may be signed 64-bit IDs.
    """
    differing = (own ^ parents) & _ALL_BUT_SIGN
    place = (differing & -differing).bit_length() - 1 if differing else 63
    return 2 * place + (own >> place & 1)


def top_bit_step(own: int, parents: int, id_bits: int) -> int:
    """`bit_step` on two IDs by their highest differing bit, counted from the top.

    More digits at the IDs' ends do not change it. At that bit, the larger ID has the 1.
    """
    differing = own ^ parents
    depth = 0 if differing < 0 else id_bits - differing.bit_length()
    return 2 * depth + (own > parents)


def bit_steps(id_bits: int) -> int:
    """The steps that bring IDs of this width to colors below 6: log* of the IDs, plus O(1)."""
    steps, colors = 0, 1 << id_bits
    while colors > 6:
        steps, colors = steps + 1, 2 * (colors - 1).bit_length()
    return steps


def bits_after(id_bits: int, steps: int) -> int:
    """The width of a color after this many steps."""
    for _ in range(steps):
        id_bits = (2 * id_bits - 1).bit_length()
    return id_bits


def least_other(first: int, second: int) -> int:
    """The least of the colors 0, 1 and 2 that is neither of these."""
    color = 0
    while color == first or color == second:  # noqa: SIM109
        color += 1
    return color
