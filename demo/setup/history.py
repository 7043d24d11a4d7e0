"""Generates two weeks of runs by playing the demo's DAGs against a simulated clock."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from croniter import croniter
from demo_support.behaviour import Behaviour
from demo_support.building import BEHAVIOUR_BY_TASK, WAREHOUSE_POOL
from demo_support.compat import AIRFLOW_3

HISTORY = timedelta(days=14)
# Two weeks of a DAG that misses its SLA every five minutes would flatten every other line of the charts.
ALWAYS_LATE_HISTORY = timedelta(hours=1)
WAREHOUSE_SLOTS = 2


@dataclass
class Attempt:
    queued: datetime
    start: datetime
    end: datetime
    state: str


@dataclass
class TaskRun:
    task: Any
    attempts: list[Attempt]
    state: str
    end: datetime


@dataclass
class Run:
    dag: Any
    cause: str
    """scheduled, trigger or asset"""
    due: datetime
    interval_start: datetime
    start: datetime
    tasks: dict[str, TaskRun] = field(default_factory=dict)

    @property
    def end(self) -> datetime:
        return max(task.end for task in self.tasks.values()) + timedelta(seconds=1)

    @property
    def state(self) -> str:
        return "success" if all(task.state == "success" for task in self.tasks.values()) else "failed"


def generate_runs(dags: dict[str, Any], now: datetime) -> list[Run]:
    """The runs that have ended by `now`, oldest first. What is still due is left to the real scheduler."""
    runs = [_play(dag, "scheduled", due, since) for dag in dags.values() for since, due in _intervals(dag, now)]
    for done in [task for run in runs for task in run.tasks.values() if task.state == "success"]:
        if hasattr(done.task, "trigger_dag_id"):
            runs.append(_play(dags[done.task.trigger_dag_id], "trigger", done.end, done.end))
        if done.task.outlets:
            runs.append(_play(dags["ml_training_pipeline"], "asset", done.end, done.end))
    return sorted((run for run in runs if run.end <= now), key=lambda run: run.due)


def _intervals(dag: Any, now: datetime) -> Iterator[tuple[datetime, datetime]]:
    schedule = dag.schedule if AIRFLOW_3 else dag.schedule_interval
    if isinstance(schedule, timedelta):
        for back in range(ALWAYS_LATE_HISTORY // schedule, 0, -1):
            due = now.replace(microsecond=0) - back * schedule
            yield (due if AIRFLOW_3 else due - schedule), due
        return
    timetable = getattr(dag.timetable, "timetable", dag.timetable)
    cron = getattr(timetable, "expression", None) or getattr(timetable, "_expression", None)
    if not cron:
        return
    has_intervals = "DataInterval" in type(timetable).__name__
    times = croniter(cron, now - HISTORY)
    previous = times.get_next(datetime)
    while (due := times.get_next(datetime)) <= now:
        yield (previous if has_intervals else due), due
        previous = due


def _start_delay(dag: Any, due: datetime) -> timedelta:
    """Now and then the scheduler is behind for an hour, and what is due in it starts late."""
    dice = random.Random(f"{dag.dag_id} {due}")
    is_behind = dag.dag_id != "sla_failure_demo" and random.Random(f"behind {due:%Y-%m-%d %H}").random() < 0.07
    return timedelta(seconds=dice.uniform(700, 3900) if is_behind else dice.uniform(1, 8))


def _play(dag: Any, cause: str, due: datetime, interval_start: datetime) -> Run:
    run = Run(dag, cause, due, interval_start, due + _start_delay(dag, due))
    slots_free_at = [run.start] * WAREHOUSE_SLOTS
    for task in dag.topological_sort():
        upstream = [run.tasks[task_id] for task_id in task.upstream_task_ids]
        ready = max([run.start, *(before.end for before in upstream)])
        if any(before.state != "success" for before in upstream):
            run.tasks[task.task_id] = TaskRun(task, [], "upstream_failed", ready)
            continue
        if task.pool == WAREHOUSE_POOL:
            ready = max(ready, slots_free_at.pop(0))
        attempts = list(_attempts(task, due, ready))
        run.tasks[task.task_id] = TaskRun(task, attempts, attempts[-1].state, attempts[-1].end)
        if task.pool == WAREHOUSE_POOL:
            slots_free_at = sorted([*slots_free_at, attempts[-1].end])
    return run


def _attempts(task: Any, due: datetime, queued: datetime) -> Iterator[Attempt]:
    behaviour = BEHAVIOUR_BY_TASK.get((task.dag_id, task.task_id), Behaviour(1))
    for number in range(task.retries + 1):
        start = queued + timedelta(seconds=1.5)
        seconds, error = behaviour.attempt(f"{task.dag_id} {due} {task.task_id} {number}", start)
        end = start + timedelta(seconds=seconds)
        yield Attempt(queued, start, end, "failed" if error else "success")
        if not error:
            return
        queued = end + task.retry_delay
