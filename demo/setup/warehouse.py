"""Creates the demo's warehouse, and queues the runs that give it lineage from the start."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from jinja2 import Template
from sqlalchemy import create_engine, text
from sqlalchemy.engine import Engine, make_url

FIRST_RUN = "first_load"
# Each DAG's files in dags/sql, in the order in which the data flows.
LOADS = {
    "ecommerce_sales_etl": ["load_orders", "load_customers", "load_products", "build_revenue_report"],
    "weather_data_pipeline": ["store_readings", "publish_warnings"],
    "data_quality_checks": ["score_tables"],
    "social_media_analytics": ["load_metrics"],
    "stock_market_collector": ["price_energy_futures"],
}
SKIP_SLEEPING_TASKS = """
    update task_instance set state = 'success', start_date = now(), end_date = now(), duration = 0
    where run_id = :run and operator <> 'SQLExecuteQueryOperator' and task_id <> 'check_orders'
"""


def create_warehouse(airflow_db: Engine, dags_folder: Path) -> None:
    """A second database on Airflow's server. It belongs to the user of the connection `warehouse`."""
    url = make_url(os.environ["AIRFLOW_CONN_WAREHOUSE"]).set(drivername="postgresql+psycopg2")
    with airflow_db.connect().execution_options(isolation_level="AUTOCOMMIT") as db:
        if db.scalar(text("select 1 from pg_database where datname = :name"), {"name": url.database}):
            return
        db.execute(text(f"create role {url.username} login password :password"), {"password": url.password})
        db.execute(text(f"create database {url.database} owner {url.username}"))

    loads = [dags_folder / "sql" / f"{name}.sql" for names in LOADS.values() for name in names]
    with create_engine(url).begin() as db:
        for file in [Path(__file__).with_suffix(".sql"), *loads]:
            db.execute(text(Template(file.read_text()).render(params={})))


def queue_first_loads(airflow_db: Engine, airflow: Callable[..., None]) -> None:
    """One run of each DAG that loads, with its sleeping tasks marked done, so that only the real work is waited for."""
    with airflow_db.connect() as db:
        if db.scalar(text("select 1 from dag_run where run_id = :run"), {"run": FIRST_RUN}):
            return
    for dag_id in LOADS:
        airflow("dags", "trigger", dag_id, "--run-id", FIRST_RUN)
    with airflow_db.begin() as db:
        db.execute(text(SKIP_SLEEPING_TASKS), {"run": FIRST_RUN})
