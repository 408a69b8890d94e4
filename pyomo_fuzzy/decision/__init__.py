"""From goals to one answer: options, the method, the second phase, and why a model fails."""
