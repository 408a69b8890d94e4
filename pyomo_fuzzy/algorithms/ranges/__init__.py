"""The targets and limits that the user left out. Open finder.py first."""
