"""Users' own classifiers, fitted on the draws of Algorithm 1 (config/README.md)."""
