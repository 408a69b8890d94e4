"""The transformations fuzzy.expand and fuzzy.taylor."""
