# The demo's Airflow 3, with the shim and the demo's DAGs. Built from the repository's root.
FROM python:3.11-slim-bookworm
COPY demo/airflow-pins/3.txt /tmp/pins.txt
RUN pip install --no-cache-dir uv && uv pip install --system --no-cache -r /tmp/pins.txt
COPY airflow-plugin-shim /tmp/shim
RUN uv pip install --system --no-cache /tmp/shim \
  && useradd --create-home airflow \
  && install -d -o airflow -g airflow /opt/airflow /opt/airflow/logs
COPY demo/dags /opt/demo/dags
COPY demo/setup /opt/demo/setup
USER airflow
WORKDIR /opt/airflow
ENV AIRFLOW_HOME=/opt/airflow AIRFLOW__CORE__DAGS_FOLDER=/opt/demo/dags PYTHONPATH=/opt/demo/dags
