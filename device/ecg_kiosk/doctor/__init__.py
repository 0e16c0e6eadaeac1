"""Checks of each part of the kiosk, with what to do about it."""
