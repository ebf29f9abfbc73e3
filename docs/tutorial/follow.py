"""Prints the permissions on a channel: follow.py HOST:PORT CHANNEL"""

import json
import sys
import time
from urllib.request import urlopen

address, channel = sys.argv[1:]
with urlopen(f"http://{address}/api/events?channel={channel}&status=false") as stream:
    events = (json.loads(line[5:]) for line in stream if line.startswith(b"data:"))
    for event in events:
        left_s = event["deadline_monotonic_s"] - time.monotonic()
        if event["event"] == "clear-until" and left_s > 0:
            print(f"clear for {1e3 * left_s:.1f} ms, says {event['policy']}", flush=True)
        else:
            print("stay silent", flush=True)
