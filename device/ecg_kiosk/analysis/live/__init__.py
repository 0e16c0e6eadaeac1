"""The same judgements, made while the signal arrives."""
