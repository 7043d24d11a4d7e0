# promtool test rules e2e/prometheus/alerts.test.yml
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: one bridge of two being down is no outage, and both are
    interval: 1m
    input_series:
      - { series: 'up{job="airflow-watcher", instance="a"}', values: 0x20 }
      - { series: 'up{job="airflow-watcher", instance="b"}', values: 1x9 0x10 }
    alert_rule_test:
      - { eval_time: 9m, alertname: AirflowWatcherDown, exp_alerts: [] }
      - eval_time: 16m
        alertname: AirflowWatcherDown
        exp_alerts:
          - exp_labels: { job: airflow-watcher, severity: critical }
            exp_annotations: { summary: "No bridge answers, so nothing is known about Airflow." }

  - name: values that stop moving are stale
    interval: 1m
    input_series:
      - { series: airflow_watcher_collection_timestamp, values: 0+60x10 600x10 }
    alert_rule_test:
      - { eval_time: 15m, alertname: AirflowWatcherDataStale, exp_alerts: [] }
      - eval_time: 16m
        alertname: AirflowWatcherDataStale
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: Watcher's values are 6m 0s old. }

  - name: a failure that two bridges report alerts once, and a success ends it
    interval: 1m
    input_series:
      - { series: 'airflow_watcher_dag_last_run_failed{instance="a", dag_id="etl"}', values: 0 1 1 0 }
      - { series: 'airflow_watcher_dag_last_run_failed{instance="b", dag_id="etl"}', values: 0 1 1 0 }
    alert_rule_test:
      - eval_time: 2m
        alertname: AirflowDagFailed
        exp_alerts:
          - exp_labels: { dag_id: etl, severity: warning }
            exp_annotations: { summary: The last run of etl failed. }
      - { eval_time: 3m, alertname: AirflowDagFailed, exp_alerts: [] }

  - name: a scheduler that is down mutes missed runs but not missed deadlines
    interval: 1m
    input_series:
      - { series: 'airflow_watcher_component_up{component="scheduler"}', values: 1x4 0x5 }
      - { series: 'airflow_watcher_dag_lateness_seconds{dag_id="etl", reason="missed_run"}', values: 600+60x10 }
      - { series: 'airflow_watcher_dag_lateness_seconds{dag_id="etl", reason="deadline_missed"}', values: 0+60x10 }
      - { series: 'airflow_watcher_dag_lateness_seconds{dag_id="held", reason="max_active_runs"}', values: 600+60x10 }
    alert_rule_test:
      - eval_time: 3m
        alertname: AirflowRunMissed
        exp_alerts:
          - exp_labels: { dag_id: etl, severity: warning }
            exp_annotations: { summary: etl has not started a run due 13m 0s ago. }
      - { eval_time: 8m, alertname: AirflowRunMissed, exp_alerts: [] }
      - eval_time: 8m
        alertname: AirflowComponentDown
        exp_alerts:
          - exp_labels: { component: scheduler, severity: critical }
            exp_annotations: { summary: Airflow's scheduler is unhealthy. }
      - eval_time: 8m
        alertname: AirflowDeadlineMissed
        exp_alerts:
          - exp_labels: { dag_id: etl, severity: critical }
            exp_annotations: { summary: etl missed a deadline 8m 0s ago. }

  - name: lasting findings, import errors and full pools alert; closed and unlimited pools do not
    interval: 1m
    input_series:
      - { series: 'airflow_watcher_dag_findings{dag_id="etl", kind="zombie"}', values: 1x40 }
      - { series: 'airflow_watcher_dag_findings{dag_id="etl", kind="run_failed"}', values: 1x40 }
      - { series: airflow_watcher_import_errors, values: 2x40 }
      - { series: 'airflow_watcher_pool_slots{pool="full"}', values: 4x40 }
      - { series: 'airflow_watcher_pool_available_slots{pool="full"}', values: 0x40 }
      - { series: 'airflow_watcher_pool_slots{pool="closed"}', values: 0x40 }
      - { series: 'airflow_watcher_pool_available_slots{pool="closed"}', values: 0x40 }
      - { series: 'airflow_watcher_pool_slots{pool="unlimited"}', values: -1x40 }
      - { series: 'airflow_watcher_pool_available_slots{pool="unlimited"}', values: -1x40 }
    alert_rule_test:
      - eval_time: 6m
        alertname: AirflowDagNeedsAttention
        exp_alerts:
          - exp_labels: { dag_id: etl, kind: zombie, severity: warning }
            exp_annotations: { summary: "etl has an open finding: zombie." }
      - eval_time: 6m
        alertname: AirflowImportErrors
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "DAG files that fail to import: 2." }
      - { eval_time: 29m, alertname: AirflowPoolFull, exp_alerts: [] }
      - eval_time: 31m
        alertname: AirflowPoolFull
        exp_alerts:
          - exp_labels: { pool: full, severity: warning }
            exp_annotations: { summary: The pool full has had no free slot for 30 minutes. }
