"""Reads a printed crisp equivalent back as a Pyomo model, without the package."""

import re

import pyomo.environ as pyo

NUMBER = r"\d+\.?\d*(?:e[-+]?\d+)?"
TOKEN = re.compile(rf'{NUMBER}|"[^"]*"|(?:[\w.]|\[(?:[^\[\]]|\[[^\]]*\])*\])+|[<>]=|\S')
FUNCTIONS = {"abs": abs, "exp": pyo.exp, "log": pyo.log, "sqrt": pyo.sqrt}


class PrintedProgram:
    def __init__(self, text):
        self.model = m = pyo.ConcreteModel()
        m.x, m.rows = pyo.VarList(), pyo.ConstraintList()
        self.variables, self.declared = {}, set()
        for line in text.splitlines():
            if not line.startswith(" "):
                section = line
                continue
            line = line.partition("  # ")[0].strip()
            if section in ("maximise", "minimise"):
                sense = pyo.maximize if section == "maximise" else pyo.minimize
                m.score = pyo.Objective(expr=self.parse(line.partition(": ")[2]), sense=sense)
            elif section != "where":
                self.add_row(line.partition(": ")[2], is_checked=section == "subject to")
            elif " = " in line:
                self.declared.add(line.partition(" ")[0])
                self.add_row(line)
            else:
                self.declare(line)
        assert self.declared >= self.variables.keys(), "a variable has no domain"

    def variable(self, name):
        if name not in self.variables:
            self.variables[name] = self.model.x.add()
        return self.variables[name]

    def parse(self, text):
        code, names, after_number = [], dict(FUNCTIONS), False
        for token in TOKEN.findall(text):
            is_number, is_name = re.fullmatch(NUMBER, token), re.match(r'[^\W\d]|"', token)
            if after_number and (is_name or token == "("):
                code.append("*")
            if is_name and token not in FUNCTIONS:
                names[f"v{len(names)}"] = self.variable(token)
                token = f"v{len(names) - 1}"
            code.append("**" if token == "^" else token)
            after_number = is_number
        return eval(" ".join(code), names)

    def add_row(self, text, is_checked=True):
        if not is_checked:
            self.declared.update(TOKEN.findall(text))
        parts = re.split(r" (<=|>=|=) ", text)
        sides = [self.parse(side) for side in parts[::2]]
        for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False):
            gap = left - right
            self.model.rows.add(gap == 0 if sign == "=" else gap <= 0 if sign == "<=" else gap >= 0)

    def declare(self, line):
        line = line.replace("in {0, 1}", "binary")
        line = re.sub(r" in \[(\S+), (\S+)\]", r" >= \1 <= \2", line)
        form = r"(.*?)(?: >= (\S+))?(?: <= (\S+))?(?: (integer|binary|free))?"
        names, lower, upper, kind = re.fullmatch(form, line).groups()
        for name in names.split(", "):
            assert name not in self.declared
            self.declared.add(name)
            var = self.variable(name)
            var.domain = {"integer": pyo.Integers, "binary": pyo.Binary}.get(kind, pyo.Reals)
            var.bounds = [bound and float(bound) for bound in (lower, upper)]

    def optimum(self):
        """By HiGHS if the program is linear, and else globally by SCIP."""
        m = self.model
        exprs = [m.score.expr, *(row.body for row in m.rows.values())]
        if all(pyo.polynomial_degree(expr) in (0, 1) for expr in exprs):
            tight = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}
            results = pyo.SolverFactory("highs").solve(m, options=tight)
        else:
            # The cuts of SCIP 10's quotient handler can lose the optimum.
            options = {"nlhdlr/quotient/enabled": False}
            results = pyo.SolverFactory("scip_direct").solve(m, options=options)
        pyo.assert_optimal_termination(results)
        return pyo.value(m.score)
