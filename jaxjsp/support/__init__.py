"""What every other folder needs: input errors, phrases, checks of arguments, and files written whole."""
