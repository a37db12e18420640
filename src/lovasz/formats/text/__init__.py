"""Reading and writing text, whatever its format."""
