"""The plots, one to a file. Matplotlib is imported only when one is drawn.

In comes a result or a fuzzy number; out go Matplotlib's axes. Open canvas.py first.
"""

from pyomo_fuzzy.analysis.front import Front
from pyomo_fuzzy.analysis.sweep import Sweep
from pyomo_fuzzy.results import views
from pyomo_fuzzy.results.plots.front import plot_front
from pyomo_fuzzy.results.plots.memberships import plot_solution
from pyomo_fuzzy.results.plots.simulations import plot_simulation
from pyomo_fuzzy.results.plots.sweeps import plot_sweep
from pyomo_fuzzy.results.simulation import Simulation
from pyomo_fuzzy.results.solution import Solution

views.plot.register(Solution, plot_solution)
views.plot.register(Front, plot_front)
views.plot.register(Simulation, plot_simulation)
views.plot.register(Sweep, plot_sweep)
