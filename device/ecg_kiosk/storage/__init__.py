"""Session folders: writing, recovery, listing and export."""
