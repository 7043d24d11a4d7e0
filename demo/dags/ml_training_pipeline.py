"""An Airflow DAG of the demo: training, weekly and whenever new taxi trips are published."""

from datetime import timedelta

from demo_support.building import TAXI_TRIPS, demo_dag, step
from demo_support.compat import on_cron_or_asset

with demo_dag(
    "ml_training_pipeline",
    schedule=on_cron_or_asset("0 0 * * 0", TAXI_TRIPS),
    owner="ml-team",
    tags=["ml", "training", "weekly", "long-running"],
    retries=1,
    sla=timedelta(hours=6),
) as dag:
    models = [step("train_linear", 120), step("train_forest", 400), step("train_network", 900, flakiness=0.3)]
    step("read_features", 30, needs="warehouse") >> step("split_samples", 10) >> step("scale_features", 20) >> models
    models >> step("compare_models", 20) >> step("register_best", 5) >> step("deploy_model", 15)
