"""Building blocks of the demo DAGs. A few tasks load the warehouse; the rest sleep, so the demo stays light."""

from __future__ import annotations

import time
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from airflow.providers.common.sql.operators.sql import SQLExecuteQueryOperator

from .behaviour import Behaviour
from .compat import AIRFLOW_3, DAG, Asset, ExternalTaskSensor, PythonOperator

WAREHOUSE_POOL = "warehouse"
TAXI_TRIPS = Asset("s3://demo-lake/taxi/trips")

SLA_BY_DAG: dict[str, timedelta] = {}
BEHAVIOUR_BY_TASK: dict[tuple[str, str], Behaviour] = {}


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
        template_searchpath=str(Path(__file__).parent.parent),
        is_paused_upon_creation=False,
        default_args=default_args,
        access_control={team: {"can_read", "can_edit", "can_delete"}} if team else None,
        **options,
    )


def step(task_id: str, seconds: float, *, flakiness: float = 0.01, needs: str | None = None, **options: Any) -> Any:
    behaviour = Behaviour(seconds, flakiness, needs)
    return _task(
        PythonOperator, task_id, behaviour, python_callable=work, op_kwargs={"behaviour": asdict(behaviour)}, **options
    )


def load(task_id: str, seconds: float, *, needs: str | None = None) -> Any:
    """Runs the file of its name in `sql/`. `seconds` and the outages of what it `needs` shape only its history."""
    behaviour = Behaviour(seconds, 0.01, needs)
    return _task(SQLExecuteQueryOperator, task_id, behaviour, conn_id="warehouse", sql=f"sql/{task_id}.sql")


def _task(operator: Any, task_id: str, behaviour: Behaviour, **options: Any) -> Any:
    if behaviour.needs == "warehouse":
        options["pool"] = WAREHOUSE_POOL
    task = operator(task_id=task_id, **options)
    BEHAVIOUR_BY_TASK[task.dag_id, task_id] = behaviour
    return task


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
