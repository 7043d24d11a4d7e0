"""An Airflow DAG of the demo: always late, so there is a real SLA miss or missed deadline to see."""

from datetime import timedelta

from demo_support.building import demo_dag, step
from demo_support.compat import AIRFLOW_3

with demo_dag(
    "sla_failure_demo",
    schedule=timedelta(minutes=5),
    owner="watcher-demo",
    tags=["demo", "sla", "watcher"],
    retries=0,
    sla=timedelta(seconds=10),
    max_active_runs=1,
) as dag:
    tighter_sla = {} if AIRFLOW_3 else {"sla": timedelta(seconds=5)}
    step("slow_extract", 120, flakiness=0) >> step("slow_load", 120, flakiness=0, **tighter_sla)
