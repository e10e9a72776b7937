"""What each symbol means: one definition, from which every verb works."""
