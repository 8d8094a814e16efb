"""Scholarly and library metadata as a graph, with answers as pandas or Polars frames.

    import stemma

    store = stemma.open("stemma.db")
    store.load("meta-csv.zip")
    store.query(name="resources-by-type")

Each method runs one command of the stemma binary, which this package carries, and reads its result.
"""

from ._arguments import Option
from ._process import StemmaError, StemmaWarning, UsageError
from ._store import Json, Store, open

__all__ = ["Json", "Option", "StemmaError", "StemmaWarning", "Store", "UsageError", "open"]

# Tracebacks then show the names that users write.
for _public in (StemmaError, StemmaWarning, UsageError):
    _public.__module__ = __name__
