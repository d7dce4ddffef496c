"""Whether chains can be trusted: ArviZ's statistics, and three classical tests."""
