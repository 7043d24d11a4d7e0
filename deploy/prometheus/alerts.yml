# For a scrape job named airflow-watcher that sends a key to /metrics, and the default PROMETHEUS_PREFIX.
# Bridges that share a store report the same values, so each rule folds `instance` away.
groups:
  - name: airflow-watcher
    rules:
      - alert: AirflowWatcherDown
        expr: max by (job) (up{job="airflow-watcher"}) == 0 or absent(up{job="airflow-watcher"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No bridge answers, so nothing is known about Airflow.

      - alert: AirflowWatcherDataStale
        expr: time() - max without (instance) (airflow_watcher_collection_timestamp) > 300
        labels: { severity: critical }
        annotations:
          summary: Watcher's values are {{ $value | humanizeDuration }} old.

      - alert: AirflowComponentDown
        expr: max without (instance) (airflow_watcher_component_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Airflow's {{ $labels.component }} is unhealthy.

      - alert: AirflowDagFailed
        expr: max without (instance) (airflow_watcher_dag_last_run_failed) == 1
        labels: { severity: warning }
        annotations:
          summary: The last run of {{ $labels.dag_id }} failed.

      - alert: AirflowRunMissed
        # A scheduler that is down explains every missed run, and has its own alert.
        expr: >
          max without (instance, reason) (airflow_watcher_dag_lateness_seconds{reason="missed_run"})
          unless on (job) airflow_watcher_component_up{component="scheduler"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.dag_id }} has not started a run due {{ $value | humanizeDuration }} ago."

      - alert: AirflowDeadlineMissed
        expr: max without (instance, reason) (airflow_watcher_dag_lateness_seconds{reason="deadline_missed"})
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.dag_id }} missed a deadline {{ $value | humanizeDuration }} ago."

      - alert: AirflowDagNeedsAttention
        expr: max without (instance) (airflow_watcher_dag_findings{kind=~"auto_paused|deadline_at_risk|stuck|zombie"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.dag_id }} has an open finding: {{ $labels.kind }}."

      - alert: AirflowImportErrors
        expr: max without (instance) (airflow_watcher_import_errors) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "DAG files that fail to import: {{ $value }}."

      - alert: AirflowPoolFull
        expr: max without (instance) (airflow_watcher_pool_available_slots == 0 and airflow_watcher_pool_slots > 0)
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The pool {{ $labels.pool }} has had no free slot for 30 minutes.
