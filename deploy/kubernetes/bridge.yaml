# Two bridges on one PostgreSQL store, in Airflow's namespace. See docs/deployment.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: airflow-watcher
  labels:
    app.kubernetes.io/name: airflow-watcher
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: airflow-watcher
  template:
    metadata:
      labels:
        app.kubernetes.io/name: airflow-watcher
    spec:
      automountServiceAccountToken: false
      # The variables that Kubernetes makes for this Service would have the prefix of Watcher's settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: airflow-watcher
      containers:
        - name: bridge
          image: registry.example.com/airflow-watcher:3.0.0
          envFrom:
            - secretRef: { name: airflow-watcher }
          env:
            # Named, so that the pod does not start without it: with a file each, every replica would send every alert.
            - name: AIRFLOW_WATCHER_STORE_URI
              valueFrom:
                secretKeyRef: { name: airflow-watcher, key: AIRFLOW_WATCHER_STORE_URI }
            - name: AIRFLOW_WATCHER_PROMETHEUS_ENABLED
              value: "true"
            - name: AIRFLOW_WATCHER_LOG_FORMAT
              value: json
          ports:
            - { name: http, containerPort: 8081 }
          # /healthz stays 200 while Airflow's database is away, since that is when the bridge has alerts to send.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          lifecycle:
            # Serves on until the Service has stopped sending requests here.
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: 100m, memory: 512Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: airflow-watcher
  labels:
    app.kubernetes.io/name: airflow-watcher
spec:
  selector:
    app.kubernetes.io/name: airflow-watcher
  ports:
    - { name: http, port: 8081, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: airflow-watcher
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: airflow-watcher
