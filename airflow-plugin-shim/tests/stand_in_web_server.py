"""A web worker of the release named in its argument. It lives until its standard input closes."""

import os
import sys
from pathlib import Path

from airflow_watcher_shim.bundled import launcher

launcher.CHECK_SECONDS = 0.05
launcher.bridge_command = lambda: [sys.executable, "-S", str(Path(__file__).with_name("stand_in_bridge.py"))]
bundled = launcher.BundledBridge(lambda: dict(os.environ))
bundled._release = sys.argv[1]
bundled.start()
print("started", flush=True)
sys.stdin.read()
