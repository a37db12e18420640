"""Events whose rule is a function in Python: how it is called, and how likely they are."""
