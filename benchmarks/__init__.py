"""The measured targets. Each area is a module or package with `rows(full)`; see docs/benchmarks.md."""
