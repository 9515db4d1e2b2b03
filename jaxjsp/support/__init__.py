"""What every other folder needs: input errors, checks of arguments, and files that are written whole."""
