"""Two builds of formulad side by side. `compare.py` is the command."""
