"""`refined`, this project's extension for real data (docs/refined.md)."""
