"""The claims of the paper, each with the rule that judges it from the tables."""
