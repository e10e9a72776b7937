"""Each way in which an answer went wrong because something was assumed and not recorded."""

import pytest

from symact import SymactError, check, derive, enclose, value, vectorize
from tests.support import agrees, rows

MUST_ANSWER = ("where", "parameter", "rate is a bound", "vectorize", "two lives", "function of K")


def answer(row):
    text, law, at = row["text"], row.get("law"), row.get("at", {})
    options = {name: row[name] for name in ("assume", "where") if name in row}
    if row["verb"] == "check":
        return {"proved": True, "refuted": False}.get(check(text, law, timeout=2, **options).status)
    if row["verb"] == "derive":
        return value(derive(text, law, **options).at(**at), law, assume=row.get("assume"), **at)
    if row["verb"] == "enclose":
        return enclose(text, law, **options, **at).inf
    if row["verb"] == "vectorize":
        return float(vectorize(text, law, **options)(**at))
    return value(text, law, **options, **at)


@pytest.mark.parametrize("row", rows("wrong-answers", "text", 2))
def test_no_wrong_answer(row):
    if row.get("value") == "diverges":
        with pytest.raises(SymactError):
            answer(row)
        return
    try:
        got = answer(row)
    except SymactError:
        got = None
    if got is None:
        assert not any(kind in row["kind"] for kind in MUST_ANSWER)
    else:
        assert got == row["true"] if "true" in row else agrees(got, row["value"], 12)
