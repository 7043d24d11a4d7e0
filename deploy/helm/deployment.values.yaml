# For Airflow's official chart, when the bridge runs from ../kubernetes/bridge.yaml. See docs/deployment.md.
# On Airflow 2, write `webserver` for `apiServer`.

env:
  - name: AIRFLOW_WATCHER_BRIDGE_URL
    value: http://airflow-watcher:8081

# Only here: whoever can read this secret can sign in as anyone, and a DAG can read its worker's.
apiServer:
  env:
    - name: AIRFLOW_WATCHER_SECRET
      valueFrom:
        secretKeyRef: { name: airflow-watcher, key: AIRFLOW_WATCHER_SECRET }
