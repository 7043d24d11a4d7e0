"""Two Airflow DAGs: a report with a deadline, which waits for an asset that a failing load should have updated."""

from datetime import datetime

from demo_support.compat import AIRFLOW_3, DAG, Asset, PythonOperator

if AIRFLOW_3:
    from airflow.sdk import Connection

    get_connection = Connection.get
else:
    from airflow.hooks.base import BaseHook

    get_connection = BaseHook.get_connection

ORDERS = Asset("s3://e2e/orders")
COMMON = {"start_date": datetime(2025, 1, 1), "catchup": False, "is_paused_upon_creation": False}


def load_orders():
    password = get_connection("e2e_warehouse").password
    raise RuntimeError(f"password authentication failed for etl with {password}")


with DAG("e2e_orders_load", schedule=None, **COMMON):
    PythonOperator(task_id="load_orders", python_callable=load_orders, outlets=[ORDERS])

with DAG("e2e_orders_report", schedule=[ORDERS], **COMMON):
    PythonOperator(task_id="publish", python_callable=lambda: None)
