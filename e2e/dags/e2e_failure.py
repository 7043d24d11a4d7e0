"""An Airflow DAG that fails at once when triggered. Both teams may read it."""

from datetime import datetime

from demo_support.compat import DAG, PythonOperator


def break_down():
    raise RuntimeError("The conveyor belt snapped")


with DAG(
    "e2e_failure",
    schedule=None,
    start_date=datetime(2025, 1, 1),
    is_paused_upon_creation=False,
    access_control={"team_weather": {"can_read"}, "team_ecommerce": {"can_read"}},
):
    PythonOperator(task_id="break_down", python_callable=break_down)
