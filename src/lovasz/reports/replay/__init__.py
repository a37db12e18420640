"""The replay in the page: its data, its controls, and the scripts that draw from them."""
