"""How data are drawn: Gaussian mixtures, and tasks from real rows."""
