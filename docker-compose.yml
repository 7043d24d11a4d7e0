# The demo in containers: `docker compose up --build`, then http://localhost:8080. See docs/demo.md.
# Its passwords and secrets are public, so it listens on loopback only.

x-shared-settings: &shared-settings
  AIRFLOW__API__BASE_URL: http://localhost:8080
  AIRFLOW__API__SECRET_KEY: demo-only-secret-key-that-everyone-knows
  AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
  # Airflow sends lineage and runs its gate with this; demo/watcher.yaml gives it to the bridge.
  WATCHER_API_KEY: demo-only-key-that-everyone-knows

x-airflow: &airflow
  build:
    context: .
    dockerfile: demo/Dockerfile
  init: true
  environment:
    <<: *shared-settings
    AIRFLOW__API_AUTH__JWT_SECRET: demo-only-jwt-secret-that-everyone-knows-and-that-is-long-enough-for-hs512
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: LocalExecutor
    AIRFLOW__CORE__FERNET_KEY: ""
    AIRFLOW__CORE__LOAD_EXAMPLES: "False"
    AIRFLOW__CORE__PARALLELISM: "6"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:airflow@postgres/airflow
    AIRFLOW__FAB__AUTH_RATE_LIMITED: "False"
    AIRFLOW__OPENLINEAGE__EMISSION_POLICY: >-
      [{"scope": {}, "controls": {"emit": false}},
      {"scope": {"operator": "airflow.providers.common.sql.operators.sql.SQLExecuteQueryOperator"}, "controls": {"emit": true}}]
    AIRFLOW__OPENLINEAGE__EXECUTION_TIMEOUT: "60"
    AIRFLOW__OPENLINEAGE__TRANSPORT: >-
      {"type": "http", "url": "http://bridge:8081", "compression": "gzip",
      "auth": {"type": "api_key", "apiKey": "demo-only-key-that-everyone-knows"}}
    AIRFLOW_CONN_WAREHOUSE: postgresql://loader:demo-loader-password@postgres:5432/warehouse
    AIRFLOW_WATCHER_BRIDGE_URL: http://bridge:8081
  volumes:
    - logs:/opt/airflow/logs
  depends_on: &after-setup
    setup:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: airflow
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=airflow]
      interval: 2s
      retries: 60

  setup:
    <<: *airflow
    command: [sh, -c, python /opt/demo/setup/prepare.py && /opt/demo/setup/show-menu 3]
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [airflow, api-server]
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/api/v2/monitor/health')"]
      interval: 5s
      retries: 60

  scheduler:
    <<: *airflow
    command: [airflow, scheduler]
    depends_on:
      api-server:
        condition: service_healthy
      # The first loads report to it.
      bridge:
        condition: service_healthy

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]

  bridge:
    build: .
    init: true
    environment:
      <<: *shared-settings
      # A user that can only SELECT.
      AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql://watcher:watcher@postgres/airflow
      AIRFLOW_WATCHER_CONFIG_FILE: /etc/watcher.yaml
      DEMO_WAREHOUSE_URL: postgresql://watcher:watcher@postgres:5432/warehouse
    volumes:
      - ./demo/watcher.yaml:/etc/watcher.yaml:ro
      - watcher:/data
    depends_on: *after-setup

volumes:
  logs:
  postgres:
  watcher:
