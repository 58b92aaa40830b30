"""What the experts share: the rows, their geometry, and how the tasks relate."""
