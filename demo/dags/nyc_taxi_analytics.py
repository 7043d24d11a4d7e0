"""An Airflow DAG of the demo: daily taxi trips, published as a dataset or asset."""

from datetime import timedelta

from demo_support.building import TAXI_TRIPS, demo_dag, step

with demo_dag(
    "nyc_taxi_analytics",
    schedule="0 6 * * *",
    owner="data-team",
    tags=["analytics", "taxi", "nyc", "daily"],
    retries=2,
    sla=timedelta(hours=2),
) as dag:
    analyses = [step("rank_zones", 20), step("model_fares", 25), step("find_peak_hours", 15)]
    step("download_trips", 30, flakiness=0.15) >> step("clean_trips", 25) >> analyses
    analyses >> step("load_trips", 35, needs="warehouse") >> step("publish_trips", 4, outlets=[TAXI_TRIPS])
