"""Building blocks of the demo DAGs. Their tasks sleep in place of work, so the demo stays light."""

from __future__ import annotations

import time
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any

from .behaviour import Behaviour
from .compat import AIRFLOW_3, DAG, Asset, ExternalTaskSensor, PythonOperator

WAREHOUSE_POOL = "warehouse"
TAXI_TRIPS = Asset("s3://demo-lake/taxi/trips")

SLA_BY_DAG: dict[str, timedelta] = {}


def demo_dag(dag_id: str, *, owner: str, retries: int, sla: timedelta, team: str | None = None, **options: Any) -> DAG:
    """`sla` is an SLA on each task under Airflow 2, and a deadline on the run under Airflow 3."""
    SLA_BY_DAG[dag_id] = sla
    default_args = {"owner": owner, "retries": retries, "retry_delay": timedelta(seconds=20)}
    if AIRFLOW_3:
        from airflow.sdk import DeadlineAlert, DeadlineReference, SyncCallback

        options["deadline"] = DeadlineAlert(DeadlineReference.DAGRUN_QUEUED_AT, sla, SyncCallback(note_missed_deadline))
    else:
        default_args["sla"] = sla
    return DAG(
        dag_id,
        start_date=datetime(2025, 1, 1, tzinfo=UTC),
        catchup=False,
        is_paused_upon_creation=False,
        default_args=default_args,
        access_control={team: {"can_read", "can_edit", "can_delete"}} if team else None,
        **options,
    )


def step(task_id: str, seconds: float, *, flakiness: float = 0.01, needs: str | None = None, **options: Any) -> Any:
    if needs == "warehouse":
        options["pool"] = WAREHOUSE_POOL
    behaviour = asdict(Behaviour(seconds, flakiness, needs))
    return PythonOperator(task_id=task_id, python_callable=work, op_kwargs={"behaviour": behaviour}, **options)


def wait_for(task_id: str, dag_id: str, **which_run: Any) -> Any:
    """Waits for another DAG's run to end, well or badly."""
    return ExternalTaskSensor(
        task_id=task_id,
        external_dag_id=dag_id,
        allowed_states=["success", "failed"],
        mode="reschedule",
        poke_interval=60,
        timeout=600,
        **which_run,
    )


def work(behaviour: dict[str, Any], ti: Any) -> None:
    key = f"{ti.dag_id} {ti.run_id} {ti.task_id} {ti.try_number}"
    seconds, error = Behaviour(**behaviour).attempt(key, datetime.now(UTC))
    time.sleep(seconds)
    if error:
        raise error


def note_missed_deadline(**_: object) -> None:
    print("The run missed its deadline")
