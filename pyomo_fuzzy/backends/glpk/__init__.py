"""GLPK in this process, through swiglpk."""
