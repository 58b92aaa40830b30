"""The parts of studies.py: its config, theory, trials, answer and plot."""
