"""Runs oc_validator on a deposit, offline: peer.py METADATA CITATIONS SCRATCH.

Prints the seconds that the check took, without the start of Python, and the findings.
"""

import json
import os
import sys
import time


def forbid_network(event, _arguments):
    # The process ends, because the validator would catch an exception and try again.
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print("oc_validator tried to use the network:", event, file=sys.stderr, flush=True)
        os._exit(1)


sys.addaudithook(forbid_network)
os.environ["TQDM_DISABLE"] = "1"

from oc_validator.main import ClosureValidator  # noqa: E402 (the hook must come first)

metadata, citations, scratch = sys.argv[1:]
os.chdir(scratch)
offline = {"verify_id_existence": False, "use_meta_endpoint": False}
start = time.perf_counter()
reports = ClosureValidator(metadata, scratch, citations, scratch, meta_kwargs=offline, cits_kwargs=offline).validate()
seconds = time.perf_counter() - start
json.dump({"seconds": seconds, "metadata": reports[0], "citations": reports[1]}, sys.stdout)
