"""Run one with `python -m benchmarks.NAME`; docs/benchmarks.md describes them."""
