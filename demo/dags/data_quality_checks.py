"""An Airflow DAG of the demo: checks that queue for a tight pool, and a marker for the sales load."""

from datetime import timedelta

from demo_support.building import demo_dag, load, step
from demo_support.compat import AIRFLOW_3, ExternalTaskMarker

SALES_RUN = "{{ logical_date.replace(hour=2).isoformat() }}"

with demo_dag(
    "data_quality_checks",
    schedule="0 */4 * * *",
    owner="data-quality-team",
    tags=["data-quality", "monitoring", "critical"],
    retries=1,
    sla=timedelta(hours=1),
    team="team_ecommerce",
) as dag:
    checks = [
        step(f"check_{subject}", 40, needs="warehouse")
        for subject in ("freshness", "volume", "nulls", "duplicates", "references")
    ]
    marker = ExternalTaskMarker(
        task_id="release_sales_etl",
        external_dag_id="ecommerce_sales_etl",
        external_task_id="wait_for_quality_checks",
        **{"logical_date" if AIRFLOW_3 else "execution_date": SALES_RUN},
    )
    step("list_tables", 4) >> checks >> load("score_tables", 6) >> step("publish_scores", 3) >> marker
