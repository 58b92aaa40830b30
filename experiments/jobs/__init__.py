"""What every job of the workflow has: a recipe, a folder in the store, and its code."""
