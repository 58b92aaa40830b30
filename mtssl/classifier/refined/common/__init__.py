"""The terms and tools that all three stages use."""
