"""`latex`."""

from typing import Any

from symact.symbols import latex as printing
from symact.text.arguments import as_basic


def latex(expr: Any, style: str = "portable") -> str:
    r"""LaTeX for an expression, a claim or a result.

    "portable" works in MathJax, KaTeX and amsmath. "actuarialsymbol" needs that package.

    >>> print(latex(adue(x, n=n)))
    \ddot{a}_{x:\overline{n}|}
    >>> print(latex(adue(x, n=n), style="actuarialsymbol"))
    \ax**{x{:}\angl{n}}
    """
    own = getattr(expr, "latex", None)
    return str(own(style)) if callable(own) else printing.latex(as_basic(expr), style)
