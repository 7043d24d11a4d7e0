"""An Airflow DAG of the demo: weather readings, with a flaky radar feed."""

from datetime import timedelta

from demo_support.building import demo_dag, load, step

with demo_dag(
    "weather_data_pipeline",
    schedule="*/30 * * * *",
    owner="data-team",
    tags=["weather", "api", "streaming"],
    retries=3,
    sla=timedelta(minutes=30),
    team="team_weather",
) as dag:
    fetches = [
        step("fetch_stations", 8, needs="public API gateway"),
        step("fetch_forecasts", 12),
        step("fetch_radar", 15, flakiness=0.35),
    ]
    (
        fetches
        >> step("validate_readings", 5)
        >> step("aggregate_regions", 10)
        >> load("store_readings", 8)
        >> load("publish_warnings", 3)
    )
