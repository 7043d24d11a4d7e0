"""Two Airflow DAGs that need retries: one for a policy, one for people and bots."""

from datetime import datetime

from demo_support.compat import DAG, PythonOperator

COMMON = {"start_date": datetime(2025, 1, 1), "catchup": False, "access_control": {"team_weather": {"can_read"}}}


def download(ti):
    if ti.try_number == 1:
        raise ConnectionResetError(104, "Connection reset by peer")


def convert(ti):
    if ti.run_id.startswith("watcher_backfill") and ti.try_number < 3:
        raise KeyError("region")


with DAG("e2e_flaky", schedule=None, is_paused_upon_creation=False, **COMMON):
    PythonOperator(task_id="download", python_callable=download) >> PythonOperator(
        task_id="publish", python_callable=lambda: None
    )

with DAG("e2e_by_hand", schedule="0 0 * * *", is_paused_upon_creation=True, **COMMON):
    PythonOperator(task_id="convert", python_callable=convert)
