"""Readers and writers for other people's file formats."""
