from __future__ import annotations

from urllib.parse import quote

CATEGORY = "Watcher"

# On Airflow 2 a label is also the name of a permission, so renaming one hides it from existing roles.
LABELS = {
    "dashboard": "Airflow Dashboard",
    "health": "Airflow Health",
    "scheduling": "DAG Scheduling",
    "failures": "DAG Failures",
    "sla": "SLA Tracker",
    "tasks": "Task Health",
    "dependencies": "Dependencies",
}


def external_views(base_path: str, *, sidebar_button: bool) -> list[dict[str, object]]:
    """Airflow 3's menu: Plugins > Watcher > page."""

    def view(name: str, url_route: str, page: str, **placement: object) -> dict[str, object]:
        return {
            "name": name,
            "url_route": url_route,
            "href": f"{base_path}/watcher/{page}",
            "destination": "nav",
            "icon": _eye_icon("#3c5b89"),
            "icon_dark_mode": _eye_icon("#c5d4ec"),
            **placement,
        }

    views = [view(label, f"watcher-{page}", page, category=CATEGORY) for page, label in LABELS.items()]
    if sidebar_button:
        views.append(view(CATEGORY, "watcher", "dashboard", nav_top_level=True))
    return views


def _eye_icon(colour: str) -> str:
    # Inline, so that Airflow's own pages ask nothing of the bridge.
    return "data:image/svg+xml," + quote(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke="{colour}" stroke-width="2" '
        'stroke-linejoin="round"><path d="M2 12Q12-1 22 12Q12 25 2 12Z"/><circle cx="12" cy="12" r="2.5"/></svg>'
    )
