"""Stage 1, bytes: unpack a file, decode its text, and tell its format."""
