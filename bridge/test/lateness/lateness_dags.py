"""The schedules of the reported cases about deadlines and missed runs."""

from datetime import timedelta

import pendulum
from airflow import __version__
from fixture_imports import DAG, step

declared = {}
if not __version__.startswith("2."):
    from airflow.sdk import DeadlineAlert, DeadlineReference, SyncCallback

    declared["deadline"] = DeadlineAlert(
        DeadlineReference.DAGRUN_LOGICAL_DATE, timedelta(hours=1), SyncCallback("builtins.print")
    )

for dag_id, schedule, zone, options in [
    ("quarterly_hour", "*/15 * * * *", "UTC", {"max_active_runs": 1}),
    ("catching_up", "*/20 * * * *", "UTC", {"catchup": True}),
    ("late_evening", "5 22 * * *", "UTC", {}),
    ("two_in_new_york", "0 2 * * *", "America/New_York", {}),
    ("half_past_one_in_new_york", "30 1 * * *", "America/New_York", {}),
    ("declares_deadline", None, "UTC", declared),
]:
    start_date = pendulum.datetime(2024, 1, 1, tz=zone)
    with DAG(dag_id, schedule=schedule, start_date=start_date, **{"catchup": False, **options}) as dag:
        step("extract") >> step("load")
    globals()[dag_id] = dag
