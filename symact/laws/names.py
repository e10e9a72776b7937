"""Every named law."""

from symact.laws import catalogue, demography
from symact.laws.law import Law

NAMED_LAWS: dict[str, type[Law]] = {
    name: law
    for module in (catalogue, demography)
    for name, law in vars(module).items()
    if isinstance(law, type) and issubclass(law, catalogue.Parametric)
    if name not in ("Named", "Parametric") and not name.startswith("_")
}
