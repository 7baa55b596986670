"""Training: imitate rollouts, improve by MaskablePPO, and keep what validates best."""
