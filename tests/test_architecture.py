"""Each folder imports only from those above it in the manual's table."""

import ast
import inspect
import re
import typing
from graphlib import TopologicalSorter
from operator import attrgetter
from pathlib import Path

import pytest

import pyomo_fuzzy as fz

ROOT = Path(__file__).parent.parent
FOLDERS = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)


def nodes_that_run(tree):
    """What only the type checker imports cannot make a circle, but a function's imports can."""
    for statement in tree.body:
        if not (isinstance(statement, ast.If) and "TYPE_CHECKING" in ast.unparse(statement.test)):
            yield from ast.walk(statement)


def imported_modules(folder):
    for path in (ROOT / "pyomo_fuzzy" / folder).rglob("*.py"):
        for node in nodes_that_run(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)


def test_the_table_lists_every_folder():
    assert set(FOLDERS) == {path.parent.name for path in ROOT.glob("pyomo_fuzzy/*/__init__.py")}


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_point_upwards(folder):
    used = {".".join(parts[1:2]) for parts in imported_modules(folder) if parts[0] == "pyomo_fuzzy"}
    assert used <= {
        "errors",
        "deferred",
        "interrupts",
        "pyomo_internals",
        *FOLDERS[: FOLDERS.index(folder) + 1],
    }


@pytest.mark.parametrize("folder", ["numbers", "relations"])
def test_some_folders_are_free_of_pyomo(folder):
    assert "pyomo" not in {parts[0] for parts in imported_modules(folder)}


def sources():
    for path in (ROOT / "pyomo_fuzzy").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        yield ".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text("utf-8"))


def test_no_modules_import_each_other():
    trees = dict(sources())
    needs = {
        name: {
            target if (target := f"{node.module}.{alias.name}") in trees else node.module
            for node in nodes_that_run(tree)
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for name, tree in trees.items()
    }
    assert set(trees) <= set(TopologicalSorter(needs).static_order())


def public_things():
    """Each public name, and the public methods and properties that we wrote for it."""
    for name in fz.__all__:
        thing = getattr(fz, name)
        yield name, thing
        for key in dir(thing) if isinstance(thing, type) else ():
            member = inspect.getattr_static(thing, key)
            for wrapped in ("fget", "func", "__func__"):
                member = getattr(member, wrapped, member)
            is_ours = inspect.isfunction(member) and member.__module__.startswith("pyomo_fuzzy")
            if is_ours and not key.startswith("_"):
                yield f"{name}.{key}", member


def test_every_module_and_public_name_has_a_docstring():
    assert [name for name, tree in sources() if not ast.get_docstring(tree)] == []
    assert [name for name, _ in public_things() if not inspect.getdoc(attrgetter(name)(fz))] == []


@pytest.mark.parametrize("tool", [inspect.getsource, inspect.signature, typing.get_type_hints])
def test_pythons_own_tools_work_on_every_public_name(tool):
    failures = {}
    for name, thing in public_things():
        try:
            tool(thing)
        except (NameError, OSError, TypeError, ValueError) as error:
            failures[name] = repr(error)
    assert failures == {}


def test_signatures_show_the_real_arguments():
    for name in ("solve", "sweep", "compare", "front", "FuzzyDecision"):
        assert {"reading", "solver"} <= set(inspect.signature(getattr(fz, name)).parameters)
    assert "initialize" in inspect.signature(fz.FuzzyParam).parameters


def test_the_files_that_the_page_names_exist():
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs/architecture.md").read_text("utf-8"))
    assert [
        p for p in paths if not any((at / p).exists() for at in (ROOT, ROOT / "pyomo_fuzzy"))
    ] == []
