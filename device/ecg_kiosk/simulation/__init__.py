"""A subject, an AD8232 and an ADS1115 that plug in under the real drivers."""
