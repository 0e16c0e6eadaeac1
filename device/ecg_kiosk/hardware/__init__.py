"""Thin drivers for the ADC, pins, screen, touch panel and USB stick. No ECG knowledge."""
