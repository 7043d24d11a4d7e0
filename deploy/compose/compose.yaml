# The bridge, beside an Airflow that already runs under Compose. See docs/deployment.md.
name: airflow-watcher

services:
  airflow-watcher:
    build: ../..
    image: airflow-watcher:local
    # Never a registry's image of that name.
    pull_policy: build
    restart: unless-stopped
    init: true
    env_file: watcher.env
    environment:
      AIRFLOW_WATCHER_LOG_FORMAT: json
    # For nginx or Prometheus on this host. Airflow comes through its own network.
    ports:
      - 127.0.0.1:8081:8081
    networks: [airflow]
    volumes:
      - store:/data
      # - ./watcher.yaml:/app/watcher.yaml:ro
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 1g
    # The bridge gives open requests 10 s, which is all that Docker would wait.
    stop_grace_period: 30s
    logging:
      driver: json-file
      options: { max-size: 10m, max-file: "5" }

networks:
  airflow:
    external: true
    name: ${AIRFLOW_NETWORK:-airflow_default}

volumes:
  store:
