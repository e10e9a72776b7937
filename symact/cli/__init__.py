"""The `symact` command."""
