"""Mounts Airflow Watcher inside Airflow: a menu, a signed identity and forwarding. It holds no monitoring logic."""
