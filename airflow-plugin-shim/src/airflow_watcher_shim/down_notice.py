"""What a user is told while the bridge does not answer."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .bundled.run_folder import Status

_BOX = "max-width: 640px; margin: 64px auto; padding: 24px; border: 1px solid #e17100; border-radius: 8px"
_CODE = "padding: 12px; border: 0; border-radius: 6px; background: #8882; color: inherit; white-space: pre-wrap"


@dataclass(frozen=True)
class DownNotice:
    title: str
    advice: str
    quoted: str = ""
    """A command to run, or the cause."""
    footnote: str = ""
    reload_seconds: int = 10

    def as_html(self) -> str:
        quoted = f'<pre style="{_CODE}; overflow-wrap: anywhere; word-break: normal">{escape(self.quoted)}</pre>'
        return (
            f'<section role="alert" style="{_BOX}; line-height: 1.5">'
            f'<h1 style="margin: 0 0 8px; font-size: 20px">{self.title}</h1>'
            f"<p>Airflow itself is not affected. {self.advice}</p>{quoted if self.quoted else ''}"
            f"<p>{self.footnote} This page tries again every {self.reload_seconds} seconds.</p>"
            f"<script>setTimeout(() => location.reload(), {self.reload_seconds * 1000});</script></section>"
        )

    def as_page(self) -> str:
        return (
            '<!doctype html><html lang="en"><title>Watcher</title><body style="font: 14px system-ui">'
            + self.as_html()
            # Inside Airflow's frame, take its colours.
            + "<script>document.body.style.color = parent.getComputedStyle(parent.document.body).color;"
            "document.documentElement.style.colorScheme = parent.document.documentElement.style.colorScheme</script>"
        )


NOT_RUNNING = "Watcher's bridge is not running"
START_IT_YOURSELF = DownNotice(
    NOT_RUNNING,
    "Start the bridge with the same settings as Airflow:",
    "airflow-watcher serve",
    "If it runs on another host or port, set <code>AIRFLOW_WATCHER_BRIDGE_URL</code> for Airflow's web server, whose "
    "log has the cause.",
)


def notice_of_bundled(status: Status) -> DownNotice:
    log_has_more = "The log of Airflow's web server has more."
    if status.problem:
        advice = "Its web server keeps trying to start the bridge, which sends no alerts meanwhile. The last try:"
        return DownNotice(NOT_RUNNING, advice, status.problem, log_has_more)
    if status.url:
        return DownNotice(
            "Watcher's bridge does not answer", "The bridge is restarted if this lasts.", "", log_has_more
        )
    return DownNotice("Watcher's bridge is starting", "This usually takes a few seconds.", reload_seconds=3)
