"""What the rules run: each module has a `main(job)`."""
