"""Generated runs as rows. A row names the columns of every Airflow version; the writer keeps those that exist."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from uuid import uuid4

from demo_support.building import SLA_BY_DAG, note_missed_deadline
from demo_support.compat import AIRFLOW_3
from history import Attempt, Run, TaskRun

Row = dict[str, Any]

RUN_TYPES = {
    "scheduled": "scheduled",
    "trigger": "operator_triggered" if AIRFLOW_3 else "manual",
    "asset": "asset_triggered" if AIRFLOW_3 else "dataset_triggered",
}
TRIGGERED_BY = {"scheduled": "TIMETABLE", "trigger": "OPERATOR", "asset": "ASSET"}


def rows_of(run: Run, run_pk: int, known: Row) -> Iterator[tuple[str, Row]]:
    """Yields (table, row). `known` holds the keys that Airflow chose for this DAG."""
    key = {"dag_id": run.dag.dag_id, "run_id": f"{RUN_TYPES[run.cause]}__{run.interval_start.isoformat()}", **known}
    yield "dag_run", {**key, "id": run_pk, **_run_columns(run)}
    for task_run in run.tasks.values():
        task_key = {**key, **_task_columns(task_run)}
        *earlier, last = task_run.attempts or [Attempt(task_run.end, task_run.end, task_run.end, task_run.state)]
        yield "task_instance", {**task_key, **_attempt_columns(last, len(task_run.attempts)), "id": str(uuid4())}
        for number, attempt in enumerate(earlier, 1):
            history_key = {"task_instance_id": str(uuid4())}
            yield "task_instance_history", {**task_key, **_attempt_columns(attempt, number), **history_key}
        for attempt in task_run.attempts:
            if attempt.state == "failed":
                yield "task_fail", {**task_key, **_attempt_columns(attempt, 0)}
        if task_run.task.outlets and task_run.state == "success":
            yield "asset_event" if AIRFLOW_3 else "dataset_event", _asset_event(task_key, task_run.end)
    if AIRFLOW_3:
        yield from _missed_deadline(run, run_pk)
    elif run.cause == "scheduled":
        yield from _sla_misses(run)


def _run_columns(run: Run) -> Row:
    is_dated = not (AIRFLOW_3 and run.cause == "asset")
    return {
        "run_type": RUN_TYPES[run.cause],
        "triggered_by": TRIGGERED_BY[run.cause],
        "external_trigger": run.cause == "trigger",
        "state": run.state,
        "execution_date": run.interval_start,
        "logical_date": run.interval_start if is_dated else None,
        "data_interval_start": run.interval_start if is_dated else None,
        "data_interval_end": run.due if is_dated else None,
        "run_after": run.due,
        "queued_at": run.due,
        "start_date": run.start,
        "end_date": run.end,
        "updated_at": run.end,
        "conf": {} if AIRFLOW_3 else pickle.dumps({}),
        "clear_number": 0,
    }


def _task_columns(task_run: TaskRun) -> Row:
    task = task_run.task
    return {
        "task_id": task.task_id,
        "task_display_name": task.task_id,
        "map_index": -1,
        "max_tries": task.retries,
        "operator": task.task_type,
        "pool": task.pool,
        "pool_slots": 1,
        "queue": task.queue,
        "priority_weight": 1,
        "unixname": "airflow",
        "hostname": "",
        "executor_config": pickle.dumps({}),
    }


def _attempt_columns(attempt: Attempt, try_number: int) -> Row:
    return {
        "state": attempt.state,
        "try_number": try_number,
        "queued_dttm": attempt.queued if try_number else None,
        "start_date": attempt.start,
        "end_date": attempt.end,
        "updated_at": attempt.end,
        "duration": (attempt.end - attempt.start).total_seconds(),
    }


def _asset_event(task_key: Row, at: datetime) -> Row:
    source = {f"source_{name}": task_key[name] for name in ("dag_id", "run_id", "task_id", "map_index")}
    return {**task_key, **source, "extra": {}, "timestamp": at}


def _sla_misses(run: Run) -> Iterator[tuple[str, Row]]:
    for task_run in run.tasks.values():
        task = task_run.task
        if task_run.end > run.due + task.sla:
            miss = {"dag_id": task.dag_id, "task_id": task.task_id, "execution_date": run.interval_start}
            yield "sla_miss", {**miss, "timestamp": run.due + task.sla, "email_sent": False, "notification_sent": False}


def _missed_deadline(run: Run, run_pk: int) -> Iterator[tuple[str, Row]]:
    deadline = run.due + SLA_BY_DAG[run.dag.dag_id]
    if run.end <= deadline:
        return
    callback_id = str(uuid4())
    path = f"{note_missed_deadline.__module__}.{note_missed_deadline.__name__}"
    callback = {"type": "executor", "fetch_method": "import_path", "state": "success", "priority_weight": 1}
    data = {"__type": "dict", "__var": {"path": path, "dag_id": run.dag.dag_id}}
    yield "callback", {**callback, "id": callback_id, "data": data, "created_at": run.due}
    missed = {"dagrun_id": run_pk, "deadline_time": deadline, "missed": True, "callback_id": callback_id}
    yield "deadline", {**missed, "id": str(uuid4()), "created_at": run.due, "last_updated_at": deadline}
