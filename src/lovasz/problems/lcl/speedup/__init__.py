"""The speedup: a randomized program for an LCL, run on random bits that an LLL algorithm chose."""
