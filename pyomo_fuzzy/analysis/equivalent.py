"""The crisp program behind a solve.

print(crisp_equivalent(model, reading=Credibility(0.9)))
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.options import Options, shows_options
from pyomo_fuzzy.algorithms.single_program import SingleProgram, single_program
from pyomo_fuzzy.analysis.garbage import collector_paused
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate.bridges.big_m import trust_notes
from pyomo_fuzzy.results.equivalent.listing import CrispEquivalent
from pyomo_fuzzy.solvers.problem import Status


@shows_options()
def crisp_equivalent(model: BlockData, **options: Any) -> CrispEquivalent:
    """The crisp program whose optimum is the score of `solve(model, **options)`.

    Its rows are unscaled and bear the model's names, and each says which reading made it.
    Missing targets and limits, and a method's earlier stages, are solved for first. The model is
    left as it was.
    """
    with collector_paused():
        collection = Collection(model)
        checked = Options(collection.stored_options, options)
        program = single_program(collection.model, checked)
        return CrispEquivalent(program, _notes(program, checked))


def _notes(program: SingleProgram, options: Options) -> Iterator[str]:
    shared = program.region.program
    yield from (*shared.model.notes, *trust_notes(shared), *program.crisp.notes)
    if options.has_stages:
        yield (
            "The variables that wait are written at the data that the reading picks, with a copy "
            "for each set; those with affine rules, at the most plausible data, with their slopes."
        )
    if shared.model.hierarchy is not None and options.method is None:
        yield "Of the three negotiated models, this is the one nearest the ideal."
    stated = {goal.name for goal in program.crisp.goals if goal.has_range}
    if found := [g.name for g in program.goals if g.has_range and g.name not in stated]:
        yield f"The missing targets and limits of {some_of(found)} were found by solving."
    if local := [goal.name for goal in program.goals if goal.range_status is Status.LOCAL]:
        yield f"The range of {some_of(local)} rests on a local solve."
    if linearised := [goal.name for goal in program.goals if goal.exact is not None]:
        yield f"A linearisation stands in for {some_of(linearised)}."
