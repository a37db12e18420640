"""Lemma 4.5 with exact conditional expectations, over the witness DAGs of resampling."""
