"""What a run stands on: processes, threads, ragged rows and machine code."""
