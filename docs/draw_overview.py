"""Draws overview.png from the README's own model: python docs/draw_overview.py [FILE]."""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt

import pyomo_fuzzy as fz

DOCS = Path(__file__).parent
OPTIONS = {"reading": fz.Credibility(0.9)}

readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
namespace = {}
exec("".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)), namespace)
model = namespace["model"]

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
fz.solve(model, **OPTIONS).plot(left)
fz.plot_tradeoff(model, "income", "waste", right, **OPTIONS)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else DOCS / "overview.png", dpi=90)
