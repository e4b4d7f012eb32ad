"""Speed and memory figures: ``make benchmark``."""
