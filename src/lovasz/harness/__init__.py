"""What all problems share: the declaration, the way from input to result, and `verify`."""
