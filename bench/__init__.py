"""The benchmark. docs/performance.md describes the method; "python3 -m bench --help" the options."""
