"""The pages and the ways between them. Pages decide, and never touch pygame."""
