"""Which backend takes which problem.

    solvers = Solvers(solver="highs")
    result = solvers.backend_for(problem).solve(problem, seconds=10)
    solvers.close()

Linear problems go to `solver`, by default GLPK and then HiGHS. Nonlinear ones go to
`nlp_solver`, or else to `solver` if it takes them, or else to Ipopt. If they have integers and
none of those takes them, they go to SCIP if it is installed.
"""

from __future__ import annotations

import enum
from collections.abc import Mapping

from pyomo_fuzzy.deferred import loading
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.external.backend import backend_of
from pyomo_fuzzy.solvers.external.interface import PyomoSolver
from pyomo_fuzzy.solvers.glpk import options as glpk_options
from pyomo_fuzzy.solvers.glpk.backend import GlpkBackend
from pyomo_fuzzy.solvers.glpk.repeated import RepeatedLp
from pyomo_fuzzy.solvers.handover import HandoverBackend
from pyomo_fuzzy.solvers.highs import options as highs_options
from pyomo_fuzzy.solvers.highs.backend import HighsBackend
from pyomo_fuzzy.solvers.ipopt import options as ipopt_options
from pyomo_fuzzy.solvers.ipopt.backend import IpoptBackend
from pyomo_fuzzy.solvers.options import in_own_names, is_shared
from pyomo_fuzzy.solvers.problem import Backend, Problem


class _Own(enum.Enum):
    """The solvers that run inside this process."""

    DEFAULT = "the default solver"
    GLPK = "glpk"
    HIGHS = "highs"
    IPOPT = "ipopt"


_BY_NAME = {"glpk": _Own.GLPK, "highs": _Own.HIGHS, "ipopt": _Own.IPOPT, "cyipopt": _Own.IPOPT}
_Solver = _Own | PyomoSolver
_Options = dict[str, object]


class NeedsMinlpSolver(ModelError):
    """The problem is nonlinear and has integers, and no solver in play takes both."""


class Solvers:
    """The backends of one call, each made when first needed."""

    def __init__(
        self,
        solver: object = None,
        nlp_solver: object = None,
        tee: bool = False,
        options: Mapping[str, object] | None = None,
    ) -> None:
        self._tee = tee
        self._linear = _Own.DEFAULT if solver is None else _find(solver)
        self._integer = self._linear if _takes_integers(self._linear) else _Own.DEFAULT
        if nlp_solver is not None:
            self._nonlinear = _find(nlp_solver)
            if _takes_nonlinear(self._nonlinear) is False:
                raise ModelError(
                    f"nlp_solver={_name(self._nonlinear)!r} takes only linear models. Pass it as "
                    "solver=, and leave nlp_solver out or give one such as 'ipopt'."
                )
        else:
            self._nonlinear = self._linear if _takes_nonlinear(self._linear) else _Own.IPOPT
        if options is not None and not isinstance(options, Mapping):
            raise ModelError(f"solver_options must be a dict of names and values, not {options!r}.")
        self._given = options or {}
        self._options = self._share_out(self._given)
        self._backends: dict[_Solver, Backend] = {}
        self._extras: list[Backend | RepeatedLp] = []
        #: For problems that are nonlinear and have integers.
        able = [self._nonlinear, *filter(_takes_nonlinear, [self._linear])]
        self._minlp = next(filter(_takes_integers, able), None)
        self.was_given_minlp_solver = self._minlp is not None
        #: False while an optional problem is solved, whose answer must not hang on an install.
        self.may_call_on_scip = True
        #: What a solution should say of the choices made so far.
        self.notes: list[str] = []

    def backend_for(self, problem: Problem) -> Backend:
        """The backend that takes problems of this kind, and keeps its state between them."""
        if problem.is_linear:
            solver = self._integer if problem.has_integers else self._linear
        else:
            solver = self._minlp_solver() if problem.has_integers else self._nonlinear
        if solver not in self._backends:
            self._backends[solver] = self._make(solver)
        return self._backends[solver]

    def fresh_linear(self) -> Backend:
        """A backend of its own for linear side problems, which leaves the main basis alone."""
        backend = self._make(self._integer)
        self._extras.append(backend)
        return backend

    def repeated_lp(self, problem: Problem) -> RepeatedLp | None:
        """A quick way to solve a small LP under many bounds, if GLPK is in use as it comes."""
        is_plain = self._linear in (_Own.DEFAULT, _Own.GLPK) and not self._options[self._linear]
        repeated = RepeatedLp.of(problem) if is_plain and not self._tee else None
        if repeated is not None:
            self._extras.append(repeated)
        return repeated

    @property
    def solver_seconds(self) -> float:
        """The time spent inside all the solvers."""
        return sum(b.solver_seconds for b in (*self._backends.values(), *self._extras))

    def close(self) -> None:
        """Free whatever the solvers hold."""
        for backend in (*self._backends.values(), *self._extras):
            backend.close()

    def _minlp_solver(self) -> _Solver:
        if self._minlp is None:
            refusal = (
                "The model is nonlinear and has integer variables, which "
                f"{_name(self._nonlinear)} cannot take."
            )
            if not self.may_call_on_scip:
                raise NeedsMinlpSolver(
                    f'{refusal} Pass a MINLP solver as nlp_solver, such as "scip_direct".'
                )
            try:
                with loading():
                    import pyscipopt  # noqa: F401
            except ImportError:
                raise NeedsMinlpSolver(
                    f"{refusal} Install SCIP (pip install pyscipopt), which is then used as "
                    "scip_direct; or pass another MINLP solver as nlp_solver; or linearise the "
                    "goals with the fuzzy.taylor transformation."
                ) from None
            self._minlp = PyomoSolver("scip_direct")
            shared = in_own_names(self._given)[1]
            self._options[self._minlp] = {k: v for k, v in shared.items() if k != "threads"}
            self.notes.append(
                "The model is nonlinear and has integer variables, so it went to SCIP. Pass "
                'nlp_solver="scip_direct" to give SCIP options, or name another MINLP solver.'
            )
        return self._minlp

    def _make(self, solver: _Solver) -> Backend:
        options = self._options.get(solver, {})
        if isinstance(solver, PyomoSolver):
            return backend_of(solver, self._tee, options)
        if solver is _Own.IPOPT:
            return IpoptBackend(self._tee, options)
        for_glpk, for_highs = _split(options)
        if solver is _Own.GLPK:
            return GlpkBackend(self._tee, for_glpk)
        if solver is _Own.HIGHS:
            return HighsBackend(self._tee, for_highs)
        return HandoverBackend(self._tee, for_glpk, for_highs)

    def _share_out(self, options: Mapping[str, object]) -> dict[_Solver, _Options]:
        """Each option goes to the solvers known to take it, or else to those we cannot ask."""
        solvers = list(dict.fromkeys([self._linear, self._nonlinear]))
        shares: dict[_Solver, _Options] = {solver: {} for solver in solvers}
        for name, value in options.items():
            answers: dict[_Solver, bool | None] = {}
            for solver in solvers:
                # Asking Ipopt means importing it, and it shares no name with the others.
                is_taken = solver is _Own.IPOPT and any(answers.values())
                answers[solver] = not is_taken and _knows(solver, name)
            takers = [solver for solver in solvers if answers[solver]]
            takers = takers or [solver for solver in solvers if answers[solver] is None]
            if not takers:
                offers = " ".join(map(_offer, solvers))
                raise ModelError(f"No solver in use has the option {name!r}. {offers}")
            for solver in takers:
                shares[solver][name] = value
        for solver, share in shares.items():
            if share and isinstance(solver, _Own):
                _check(solver, share)
        return shares


def _find(solver: object) -> _Solver:
    own = _BY_NAME.get(solver) if isinstance(solver, str) else None
    if own is _Own.IPOPT:
        ipopt_options.import_cyipopt()
    return own or PyomoSolver(solver)


def _name(solver: _Solver) -> str:
    return solver.name if isinstance(solver, PyomoSolver) else solver.value


def _takes_nonlinear(solver: _Solver) -> bool | None:
    return solver.traits.nonlinear if isinstance(solver, PyomoSolver) else solver is _Own.IPOPT


def _takes_integers(solver: _Solver) -> bool:
    return solver.traits.integers if isinstance(solver, PyomoSolver) else solver is not _Own.IPOPT


def _knows(solver: _Solver, option: str) -> bool | None:
    """None if there is no way to ask."""
    if isinstance(solver, PyomoSolver):
        return solver.knows(option)
    if solver is _Own.IPOPT:
        return option in ipopt_options.catalogue()
    if is_shared(option) or (solver is not _Own.HIGHS and option in glpk_options.NAMES):
        return True
    return solver is not _Own.GLPK and bool(highs_options.knows(option))


def _split(options: _Options) -> tuple[_Options, _Options]:
    """GLPK's options and HiGHS's."""
    for_glpk, for_highs = in_own_names(options)
    for name, value in options.items():
        if not is_shared(name):
            (for_glpk if name in glpk_options.NAMES else for_highs)[name] = value
    return for_glpk, for_highs


def _check(solver: _Own, options: _Options) -> None:
    """Refuse a bad value now, though its solver may be needed only later."""
    if solver is _Own.IPOPT:
        ipopt_options.read_options(options)
        return
    for_glpk, for_highs = _split(options)
    if solver is not _Own.HIGHS:
        glpk_options.read_options(for_glpk, tee=False)
    if solver is not _Own.GLPK and for_highs:
        highs_options.read_options(for_highs)


def _offer(solver: _Solver) -> str:
    """A sentence on the options that a solver takes."""
    if solver is _Own.DEFAULT:
        return f"{_offer(_Own.GLPK)} {_offer(_Own.HIGHS)}"
    if solver is _Own.GLPK:
        return f"glpk takes {', '.join(glpk_options.NAMES)}."
    if isinstance(solver, PyomoSolver):
        return f"{solver.name} takes those in its manual."
    if solver is _Own.IPOPT and ipopt_options.catalogue() is ipopt_options.USUAL:
        return "ipopt is not installed."
    usual = (ipopt_options if solver is _Own.IPOPT else highs_options).USUAL
    return f"{solver.value} takes those in its manual, such as {', '.join(usual)}."
