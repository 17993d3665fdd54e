"""Simulators, the demo and the benchmarks. Nothing here is shipped."""
