"""Answers SQL for TestBesideDuckDB.

The argument is the file of the database. Each line of the input is a statement as a JSON string. The answer to each
is a line with the seconds that it took. The first line of the output is DuckDB's version.
"""
import json
import sys
import time

import duckdb

database = duckdb.connect(sys.argv[1], config={"threads": 2, "memory_limit": "2GiB"})
database.execute("SET enable_progress_bar = false")
print(duckdb.__version__, flush=True)
for line in sys.stdin:
    statement = json.loads(line)
    start = time.perf_counter()
    database.execute(statement)
    print(time.perf_counter() - start, flush=True)
