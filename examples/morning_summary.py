"""Posts the last 24 hours to a Slack incoming webhook. Run it from cron.

WATCHER_API_KEY=... SLACK_WEBHOOK_URL=... python3 morning_summary.py
"""

import html
import json
import os
from urllib.request import Request, urlopen

from watcher import call

status = call("/status")
runs = call("/monitor/dashboard")["pipelinesByStatus"]
lines = [
    f"Airflow is {status['status']}. {status['message']}",
    f"Runs in the last 24 hours: {runs['SUCCESS']} succeeded, {runs['FAILED']} failed.",
    *(f"- {pipeline['message']}" for pipeline in status["pipelines"][:10]),
]

# Slack reads <...> as a mention or a link.
body = json.dumps({"text": html.escape("\n".join(lines), quote=False)}).encode()
headers = {"Content-Type": "application/json"}
urlopen(Request(os.environ["SLACK_WEBHOOK_URL"], body, headers), timeout=30).close()
