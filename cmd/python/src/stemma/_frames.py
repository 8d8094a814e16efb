"""Makes frames of the Parquet files that the binary writes.

The libraries are imported when they are first needed, so that the stemma command starts without them.
"""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa

# The precision of a decimal column that has a number of more than 18 digits.
LARGE_PRECISION = 38


def read_table(path: Path) -> pa.Table:
    """Read a file whole. Decimals, such as averages, become floats, which can be plotted; huge integers stay exact."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        table = pq.ParquetFile(file).read()
    for i, field in enumerate(table.schema):
        if pa.types.is_decimal(field.type) and (field.type.scale > 0 or field.type.precision < LARGE_PRECISION):
            # By way of text, 0.1 becomes the float that is nearest to it. The direct cast can miss that.
            table = table.set_column(i, field.name, table.column(i).cast(pa.string()).cast(pa.float64()))
    return table


def to_pandas(table: pa.Table) -> pd.DataFrame:
    """Return a frame in which integers and booleans stay what they are where a value is missing."""
    import pandas as pd
    import pyarrow as pa

    def dtype(arrow_type: pa.DataType) -> pd.api.extensions.ExtensionDtype | None:
        if pa.types.is_integer(arrow_type):
            return pd.Int64Dtype()
        if pa.types.is_boolean(arrow_type):
            return pd.BooleanDtype()
        if pa.types.is_list(arrow_type) or pa.types.is_decimal(arrow_type) or pa.types.is_time(arrow_type):
            return pd.ArrowDtype(arrow_type)
        return None

    frame: pd.DataFrame = table.to_pandas(types_mapper=dtype, date_as_object=False)
    return frame


def to_polars(table: pa.Table) -> pl.DataFrame:
    import polars as pl

    return pl.DataFrame(table)


def require_polars() -> None:
    """Fail before any work is done, and not after it."""
    if importlib.util.find_spec("polars") is None:
        raise ModuleNotFoundError('frames="polars" needs Polars; pip install polars', name="polars")
