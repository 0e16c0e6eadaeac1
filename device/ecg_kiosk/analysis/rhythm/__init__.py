"""Beat labels, findings and the verdict."""
