"""LaTeX and Unicode: tokens, then a tree of groups and scripts, then meaning."""
