"""From a fuzzy model to crisp rows: readings, goals, ranges and memberships."""
