"""Measurements, each a ratio within one run. `script/benchmark` runs them."""
