"""An Airflow DAG of the demo: the nightly sales load, with a sensor, a gate on a monitor, and a trigger."""

from datetime import datetime, timedelta

from airflow_watcher_shim.gate import require_passing
from demo_support.building import demo_dag, load, step, wait_for
from demo_support.compat import AIRFLOW_3, Param, PythonOperator, TriggerDagRunOperator


def midnight_checks(logical_date: datetime, data_interval_end: datetime) -> datetime:
    """Airflow 3 dates a run by when it is due, Airflow 2 by the start of its interval."""
    midnight = data_interval_end.replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight if AIRFLOW_3 else midnight - timedelta(hours=4)


with demo_dag(
    "ecommerce_sales_etl",
    schedule="0 2 * * *",
    owner="ecommerce-team",
    tags=["etl", "ecommerce", "sales", "daily"],
    retries=2,
    sla=timedelta(hours=4),
    team="team_ecommerce",
    params={"fault": Param("none", enum=["none", "nulls", "drop_column"], description="What the load gets wrong")},
) as dag:
    checks = wait_for("wait_for_quality_checks", "data_quality_checks", execution_date_fn=midnight_checks)
    extracts = [
        step("extract_orders", 25),
        step("extract_customers", 15),
        step("extract_products", 10),
        step("extract_payments", 20, flakiness=0.3),
    ]
    loads = [load(f"load_{table}", 35, needs="warehouse") for table in ("orders", "customers", "products")]
    gate = PythonOperator(task_id="check_orders", python_callable=require_passing, op_args=["No order is loaded twice"])
    campaigns = TriggerDagRunOperator(task_id="refresh_campaigns", trigger_dag_id="social_media_analytics")
    checks >> extracts >> step("clean_records", 15) >> step("join_sales", 20) >> loads
    loads >> gate >> load("build_revenue_report", 15) >> step("send_report", 3) >> campaigns
