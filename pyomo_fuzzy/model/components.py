"""The components, by name. Importing this enters their classes in Pyomo's factory."""

from pyomo.core import ModelComponentFactory

from pyomo_fuzzy.model.alpha_cut import AlphaCutObjective
from pyomo_fuzzy.model.bilevel import BilevelFGP
from pyomo_fuzzy.model.decision import FuzzyDecision
from pyomo_fuzzy.model.fuzzy_var import FuzzyVar
from pyomo_fuzzy.model.goal import FuzzyGoal
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.relational import FuzzyRelationalConstraint
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint

COMPONENTS: dict[str, type] = {
    kind.__name__: ModelComponentFactory.register(ModelComponentFactory.doc(kind.__name__))(kind)
    for kind in (
        AlphaCutObjective,
        BilevelFGP,
        FuzzyConstraint,
        FuzzyDecision,
        FuzzyGoal,
        FuzzyParam,
        FuzzyRelationalConstraint,
        FuzzyVar,
    )
}
