"""Boxes, text, lines and ECG paper: what the screens are drawn with."""
