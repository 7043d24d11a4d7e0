"""An Airflow DAG whose tasks have limits of their own."""

from datetime import datetime

from fixture_imports import DAG, BashOperator

with DAG("limited", schedule=None, start_date=datetime(2026, 1, 1)):
    BashOperator(task_id="append", bash_command="true", depends_on_past=True)
    BashOperator.partial(task_id="download", max_active_tis_per_dag=1).expand(bash_command=["true"] * 3)
