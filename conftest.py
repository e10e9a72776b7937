from collections import defaultdict

import pytest
import sympy as sp

import symact
from symact import notation


@pytest.fixture(autouse=True)
def _names_for_doctests(doctest_namespace):
    for module in (symact, notation):
        doctest_namespace.update({name: getattr(module, name) for name in module.__all__})
    doctest_namespace.update(sp=sp, Eq=sp.Eq)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`make test` takes every third case of a long list, and `make test-long` the others."""
    lists = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("slow"):
            lists[item.nodeid.partition("[")[0]].append(item)
    for cases in (cases for cases in lists.values() if len(cases) > 7):
        for item in (item for place, item in enumerate(cases) if place % 3):
            item.add_marker(pytest.mark.slow)
