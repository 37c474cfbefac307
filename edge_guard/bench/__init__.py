"""Benchmarks. Each figure is set against a floor that is measured in the same run."""
