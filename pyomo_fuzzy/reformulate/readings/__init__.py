"""From fuzzy to crisp.

In come compiled expressions with fuzzy parameters, and a reading; out go crisp expressions.
Open base.py first: it says what a reading is, and each reading has a short file beside it.
choice.py picks the reading of each row, and reader.py applies it.
"""

from pyomo_fuzzy.reformulate.readings.base import Reading
from pyomo_fuzzy.reformulate.readings.credibility import Credibility
from pyomo_fuzzy.reformulate.readings.lexicographic import Lexicographic
from pyomo_fuzzy.reformulate.readings.me import Me
from pyomo_fuzzy.reformulate.readings.mean_risk import MeanRisk
from pyomo_fuzzy.reformulate.readings.necessity import Necessity
from pyomo_fuzzy.reformulate.readings.possibility import Possibility
from pyomo_fuzzy.reformulate.readings.robust import Robust

#: The readings that text such as "credibility(0.9)" can name.
READINGS: dict[str, type[Reading]] = {
    kind.name: kind
    for kind in (Possibility, Necessity, Credibility, Me, Robust, MeanRisk, Lexicographic)
}
