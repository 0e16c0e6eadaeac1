"""The boundaries of each wave, and what is measured from them."""
