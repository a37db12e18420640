"""Fill a compile cache by running small jobs. `hatch_build.py` ships it with the package."""
