"""One set of names for Airflow 2.7 to 3.x."""

from __future__ import annotations

from airflow import __version__

AIRFLOW_3 = not __version__.startswith("2.")

if AIRFLOW_3:
    from airflow.providers.standard.operators.python import PythonOperator
    from airflow.providers.standard.operators.trigger_dagrun import TriggerDagRunOperator
    from airflow.providers.standard.sensors.external_task import ExternalTaskMarker, ExternalTaskSensor
    from airflow.sdk import DAG, Asset, Param
else:
    from airflow import DAG
    from airflow.datasets import Dataset as Asset
    from airflow.models.param import Param
    from airflow.operators.python import PythonOperator
    from airflow.operators.trigger_dagrun import TriggerDagRunOperator
    from airflow.sensors.external_task import ExternalTaskMarker, ExternalTaskSensor

__all__ = [
    "DAG",
    "Asset",
    "ExternalTaskMarker",
    "ExternalTaskSensor",
    "Param",
    "PythonOperator",
    "TriggerDagRunOperator",
]


def on_cron_or_asset(cron: str, asset: Asset) -> object:
    """Before Airflow 2.9 a DAG cannot have both, and follows the asset."""
    from airflow.timetables.trigger import CronTriggerTimetable

    timetable = CronTriggerTimetable(cron, timezone="UTC")
    if AIRFLOW_3:
        from airflow.timetables.assets import AssetOrTimeSchedule

        return AssetOrTimeSchedule(timetable=timetable, assets=[asset])
    try:
        from airflow.timetables.datasets import DatasetOrTimeSchedule
    except ImportError:
        return [asset]
    return DatasetOrTimeSchedule(timetable=timetable, datasets=[asset])
