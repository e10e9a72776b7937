"""Late import of optional dependencies."""

from importlib import import_module
from typing import Any

from symact.errors import MissingExtraError


def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}; install symact with its '{extra}' extra, "
            f'as in: pip install ".[{extra}]"'
        ) from error
