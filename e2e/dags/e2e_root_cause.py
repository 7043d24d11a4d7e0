"""Two Airflow DAGs: a report with a deadline, which waits for an asset that a failing load should have updated."""

from datetime import datetime

from demo_support.compat import AIRFLOW_3, DAG, Asset, PythonOperator

if AIRFLOW_3:
    from airflow.sdk.log import mask_secret
else:
    from airflow.utils.log.secrets_masker import mask_secret

PASSWORD = "correct-horse-battery"
ORDERS = Asset("s3://e2e/orders")
COMMON = {"start_date": datetime(2025, 1, 1), "catchup": False, "is_paused_upon_creation": False}


def load_orders():
    mask_secret(PASSWORD)  # As Airflow does for the password of any connection that a task reads.
    raise RuntimeError(f"password authentication failed for etl with {PASSWORD}")


with DAG("e2e_orders_load", schedule=None, **COMMON):
    PythonOperator(task_id="load_orders", python_callable=load_orders, outlets=[ORDERS])

with DAG("e2e_orders_report", schedule=[ORDERS], **COMMON):
    PythonOperator(task_id="publish", python_callable=lambda: None)
