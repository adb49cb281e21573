"""Runs a page's Python blocks, one JSON string a line, and marks the end of each one's output."""

import json
import signal
import sys

names = {"__name__": "__main__"}
for line in sys.stdin:
    signal.alarm(300)
    exec(compile(json.loads(line), "<block>", "exec"), names)
    signal.alarm(0)
    print("\0")
