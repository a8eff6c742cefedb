"""Imports go one way, between packages and between modules, wherever in a file they stand."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "xl_papercut").rglob("*.py")
}


def imported_by(module):
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            parts = {f"{node.module}.{each.name}" for each in node.names}
            found |= {part if part in MODULES else node.module for part in parts}
    return found & MODULES.keys() - {module, "xl_papercut"}


PROGRAMS = {"xl_papercut.excel.shortcuts", "xl_papercut.excel.installation"}
"""The Windows shortcuts and the installer start these by name, and they drive the command line."""

IMPORTS = {module: imported_by(module) for module in MODULES.keys() - {"xl_papercut", *PROGRAMS}}


def package_of(module):
    return module.split(".")[1]


PACKAGES = {package_of(module): set() for module in IMPORTS}
for module, others in IMPORTS.items():
    PACKAGES[package_of(module)] |= set(map(package_of, others)) - {package_of(module)}


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(IMPORTS)


def test_no_packages_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(PACKAGES).static_order())) == len(PACKAGES)


def test_nothing_imports_a_program():
    assert PROGRAMS.isdisjoint(set().union(*IMPORTS.values()))


def test_the_model_and_the_runtime_know_nothing_of_the_rest():
    assert (PACKAGES["model"], PACKAGES["runtime"]) == (set(), {"errors"})


def test_the_checker_shares_no_code_with_the_solvers_or_their_rules():
    used = set().union(*(own for module, own in IMPORTS.items() if package_of(module) == "check"))
    outside = {module for module in used if package_of(module) != "check"}
    assert outside == {"xl_papercut.model.mill", "xl_papercut.model.plan"}
