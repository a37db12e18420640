"""A plain function of two rows of integers, compiled for a slot of `runtime/native/slots.py`."""
