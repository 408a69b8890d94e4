"""Why a model is infeasible. Open diagnosis.py first."""
