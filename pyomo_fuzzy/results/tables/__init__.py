"""Results as printed lines and tables, and as DataFrames. Open layout.py first."""
