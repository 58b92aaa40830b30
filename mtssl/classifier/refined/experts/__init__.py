"""Models that know nothing of each other. Each gives an `Opinion` on a task."""
