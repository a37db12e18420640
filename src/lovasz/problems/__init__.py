"""A folder for each problem; `harness.problem` says how one is declared."""
