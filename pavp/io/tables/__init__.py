"""A file to rows."""
