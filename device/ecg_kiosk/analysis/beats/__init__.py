"""Where the beats are, and which stretches cannot be read."""
