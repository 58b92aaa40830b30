"""One module for each command: `python -m experiments NAME` runs `main` of NAME.py."""
