import pytest
import sympy as sp

import symact
from symact import notation


@pytest.fixture(autouse=True)
def _names_for_doctests(doctest_namespace):
    for module in (symact, notation):
        doctest_namespace.update({name: getattr(module, name) for name in module.__all__})
    doctest_namespace.update(sp=sp, Eq=sp.Eq)
