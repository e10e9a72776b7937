"""Reading mortality files. Nothing is guessed in silence."""
