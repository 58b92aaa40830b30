"""`refined`, this project's extension for real data. Start at method.py, or docs/refined.md."""
