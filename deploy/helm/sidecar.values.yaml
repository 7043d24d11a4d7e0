# For Airflow's official chart: a bridge in each pod of the web server. See docs/deployment.md.
# On Airflow 2, write `webserver` for `apiServer`.

# Tasks run in other pods, and cannot reach a sidecar on loopback.
env:
  - name: AIRFLOW_WATCHER_REPORT_ERRORS
    value: "false"

apiServer:
  env:
    - name: AIRFLOW_WATCHER_SECRET
      valueFrom:
        secretKeyRef: { name: airflow-watcher, key: AIRFLOW_WATCHER_SECRET }

  extraContainers:
    - name: watcher
      image: registry.example.com/airflow-watcher:3.0.0
      envFrom:
        - secretRef: { name: airflow-watcher }
      env:
        # Named, so that the pod does not start without it: with a file each, every replica would send every alert.
        - name: AIRFLOW_WATCHER_STORE_URI
          valueFrom:
            secretKeyRef: { name: airflow-watcher, key: AIRFLOW_WATCHER_STORE_URI }
        - name: AIRFLOW_WATCHER_TRUSTED_PROXIES
          value: loopback
        - name: AIRFLOW_WATCHER_LOG_FORMAT
          value: json
      ports:
        - { name: watcher, containerPort: 8081 }
      # No readiness or startup probe: while one failed, the pod would take no traffic for Airflow either.
      livenessProbe:
        httpGet: { path: /healthz, port: watcher }
        initialDelaySeconds: 60
        periodSeconds: 20
        timeoutSeconds: 10
        failureThreshold: 6
      resources:
        requests: { cpu: 100m, memory: 512Mi }
        limits: { memory: 1Gi }
      securityContext:
        runAsNonRoot: true
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: { drop: [ALL] }
        seccompProfile: { type: RuntimeDefault }
      volumeMounts:
        - { name: watcher-tmp, mountPath: /tmp }

  extraVolumes:
    - name: watcher-tmp
      emptyDir: {}
