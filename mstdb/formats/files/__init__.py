"""Stage 5, files: the readers of formats that need no guessing, and the writers."""
