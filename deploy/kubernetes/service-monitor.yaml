# For the Prometheus Operator. Add the labels that your Prometheus has in its serviceMonitorSelector.
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: airflow-watcher
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: airflow-watcher
  endpoints:
    - port: http
      path: /metrics
      interval: 30s
      authorization:
        type: Bearer
        credentials: { name: airflow-watcher-scrape, key: key }
