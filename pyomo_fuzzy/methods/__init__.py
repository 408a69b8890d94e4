"""The ways of aggregating goals, one to a file."""
