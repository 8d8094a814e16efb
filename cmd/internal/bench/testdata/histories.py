"""Prints the histories that time-agnostic-library finds at an endpoint, and how long it took to find them.

Usage: histories.py ENDPOINT < IRIS. The histories have the shape that `stemma history --format json` gives them.
"""

import json
import os
import sys
import time

from time_agnostic_library.agnostic_entity import AgnosticEntity
from time_agnostic_library.support import generate_config_file

endpoint = sys.argv[1]
config = generate_config_file(os.devnull, dataset_urls=[endpoint], provenance_urls=[endpoint])
entities = sys.stdin.read().split()

start = time.perf_counter()
found = {entity: AgnosticEntity(entity, config).get_history()[0][entity] for entity in entities}
seconds = time.perf_counter() - start

histories = {
    entity: {when: [" ".join(quad) for quad in quads] for when, quads in versions.items()}
    for entity, versions in found.items()
}
json.dump({"seconds": seconds, "histories": histories}, sys.stdout)
