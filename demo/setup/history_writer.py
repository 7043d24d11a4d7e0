"""Writes the generated history into Airflow's tables, whichever version they are."""

from __future__ import annotations

import runpy
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from demo_support.building import SLA_BY_DAG
from demo_support.compat import AIRFLOW_3, DAG
from history import generate_runs
from history_rows import Row, rows_of
from sqlalchemy import MetaData, Table, inspect, text
from sqlalchemy.engine import Connection, Engine


def write_history(engine: Engine, dags_folder: Path) -> None:
    with engine.begin() as db:
        if db.scalar(text("select count(*) from dag_run")):
            return
        dags = _load_dags(dags_folder)
        known = {dag_id: _known_keys(db, dag_id) for dag_id in dags}
        rows: dict[str, list[Row]] = defaultdict(list)
        for run_pk, run in enumerate(generate_runs(dags, datetime.now(UTC)), 1):
            for table, row in rows_of(run, run_pk, known[run.dag.dag_id]):
                rows[table].append(row)
        # Tables are first named after those they refer to, so this order suits the foreign keys.
        for name, table_rows in rows.items():
            if inspect(db).has_table(name):
                table = Table(name, MetaData(), autoload_with=db, resolve_fks=False)
                columns = [column for column in table_rows[0] if column in table.columns]
                db.execute(table.insert(), [{column: row[column] for column in columns} for row in table_rows])
        db.execute(text("select setval(pg_get_serial_sequence('dag_run', 'id'), max(id)) from dag_run"))
        db.execute(text("analyze"))


def _load_dags(folder: Path) -> dict[str, Any]:
    """A demo DAG is the `dag` of its file. Other files in the folder get no history."""
    found = (runpy.run_path(str(file)).get("dag") for file in sorted(folder.glob("*.py")))
    return {dag.dag_id: dag for dag in found if isinstance(dag, DAG) and dag.dag_id in SLA_BY_DAG}


def _known_keys(db: Connection, dag_id: str) -> Row:
    def ask(query: str) -> Any:
        return db.scalar(text(query), {"dag_id": dag_id})

    keys = {"log_template_id": ask("select max(id) from log_template")}
    if not AIRFLOW_3:
        return {
            **keys,
            "dataset_id": ask("select dataset_id from task_outlet_dataset_reference where dag_id = :dag_id"),
        }
    version = ask("select id from dag_version where dag_id = :dag_id order by version_number desc")
    asset = ask("select asset_id from task_outlet_asset_reference where dag_id = :dag_id")
    return {**keys, "dag_version_id": version, "created_dag_version_id": version, "asset_id": asset}
