"""One script for each experiment; `catalogue.py` lists them."""
