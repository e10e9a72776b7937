"""Reading text: the call syntax, LaTeX and Unicode. Nothing in it is executed."""
