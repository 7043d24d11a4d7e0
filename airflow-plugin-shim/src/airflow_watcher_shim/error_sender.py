"""Posts one report, read from standard input. It runs as a script, with nothing but the standard library."""

import json
import signal
import sys
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlsplit

LIFETIME_SECONDS = 10


def main() -> None:
    # Ends the process wherever it hangs, a name lookup included.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(LIFETIME_SECONDS)
    request = json.load(sys.stdin.buffer)
    url = urlsplit(request["url"])
    connection = (HTTPSConnection if url.scheme == "https" else HTTPConnection)(url.netloc)
    headers = {"Authorization": f"Bearer {request['token']}", "Content-Type": "application/json"}
    connection.request("POST", url.path, json.dumps(request["report"]), headers)
    connection.getresponse().read()


if __name__ == "__main__":
    main()
