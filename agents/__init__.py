"""Running, evaluating and training agents."""
