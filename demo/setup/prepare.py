"""Makes an empty database into the demo's: tables, users, pool, DAGs, history, warehouse, and the bridge's reader.

It runs Airflow's own commands in one process, which saves starting Python for each. Running it again changes nothing.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from airflow import __version__, settings
from airflow.cli.cli_parser import get_parser
from airflow.configuration import conf
from sqlalchemy import text
from warehouse import create_warehouse, queue_first_loads

AIRFLOW_3 = not __version__.startswith("2.")
USERS = json.loads((Path(__file__).parent / "users.json").read_text())
TEAM_ROLES = [user["role"] for user in USERS if user["role"] != "Admin"]

# What Airflow's own pages need. Which DAGs a team sees comes from each DAG's access_control.
TEAM_READS = ["Website", "DAG Runs", "Task Instances", "Task Logs", "DAG Code", "DAG Dependencies", "DAG Warnings"]
TEAM_READS += ["ImportError", "Jobs", "Pools", "XComs", "Audit Logs"]
TEAM_READS += ["Assets", "DAG Versions", "HITL Detail"] if AIRFLOW_3 else ["Datasets"]


def airflow(*argv: str) -> None:
    args = get_parser().parse_args(argv)
    args.func(args)


def create_users() -> None:
    if not AIRFLOW_3:
        airflow("sync-perm")
    airflow("roles", "create", *TEAM_ROLES)
    airflow("roles", "add-perms", *TEAM_ROLES, "-a", "can_read", "-r", *TEAM_READS)
    airflow("roles", "add-perms", *TEAM_ROLES, "-a", "can_edit", "-r", "DAG Runs", "Task Instances")
    airflow("roles", "add-perms", *TEAM_ROLES, "-a", "can_create", "-r", "DAG Runs")
    airflow("roles", "add-perms", *TEAM_ROLES, "-a", "menu_access", "-r", "DAGs")
    for user in USERS:
        name = user["username"]
        details = ["-f", name.split("_")[0].title(), "-l", "Demo", "-e", f"{name}@example.com"]
        airflow("users", "create", "-u", name, "-p", user["password"], "-r", user["role"], *details)


def create_reader() -> None:
    """The bridge's database user. It can only SELECT."""
    with settings.engine.begin() as db:
        if not db.scalar(text("select 1 from pg_roles where rolname = 'watcher'")):
            db.execute(text("create role watcher login password 'watcher'"))
        db.execute(text("grant select on all tables in schema public to watcher"))


def main() -> None:
    airflow("db", "migrate")
    if "Simple" not in conf.get("core", "auth_manager"):
        create_users()
    airflow("pools", "set", "warehouse", "2", "Connections to the warehouse")
    airflow("dags", "reserialize")
    create_reader()
    create_warehouse(settings.engine, Path(settings.DAGS_FOLDER))
    if "--no-history" not in sys.argv:
        from history_writer import write_history

        write_history(settings.engine, Path(settings.DAGS_FOLDER))
    if "--no-first-loads" not in sys.argv:
        queue_first_loads(settings.engine, airflow)


if __name__ == "__main__":
    main()
