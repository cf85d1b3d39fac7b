"""The benchmark. docs/performance.md describes the method; "python3 -m bench --help" the options."""
import sys
from pathlib import Path

# The random pairs of queries are those of the tests.
sys.path.append(str(Path(__file__).parent.parent / "test"))
