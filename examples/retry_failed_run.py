"""Lists the pipelines, and retries the last run of the one that you name.

WATCHER_API_KEY=... python3 retry_failed_run.py sales_orders
"""

import sys

from watcher import call, paginate

for pipeline in paginate("/pipelines", "pipelines"):
    print(f"{pipeline['id']}: {pipeline['status']}")
    run_id = pipeline["last_run_id"]
    if pipeline["id"] in sys.argv[1:] and pipeline["reason"] == "LAST_RUN_FAILED":
        # However often this script runs, the run is retried once.
        action = call(f"/runs/{run_id}/actions/retry", {}, f"retry-{run_id[-200:]}")
        print(f"  retry {action['status']}{' earlier' if action['repeated'] else ''}")
