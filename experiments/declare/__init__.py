"""What a script declares: its config, its experiment, its plot and its claims."""
