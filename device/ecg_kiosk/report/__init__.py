"""What a session gives people to take away: the printable report and the EDF+ file."""
