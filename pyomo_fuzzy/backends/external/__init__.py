"""Any solver that Pyomo can drive."""
