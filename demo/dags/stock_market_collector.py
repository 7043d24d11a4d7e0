"""An Airflow DAG of the demo: prices in trading hours. It waits for the weather by a sensor."""

from datetime import datetime, timedelta

from demo_support.building import demo_dag, load, step, wait_for


def previous_half_hour(logical_date: datetime) -> datetime:
    return logical_date.replace(minute=logical_date.minute // 30 * 30, second=0, microsecond=0) - timedelta(minutes=30)


with demo_dag(
    "stock_market_collector",
    schedule="*/5 9-16 * * 1-5",
    owner="finance-team",
    tags=["finance", "stocks", "streaming", "high-frequency"],
    retries=5,
    sla=timedelta(minutes=15),
    team="team_weather",
) as dag:
    fetches = [
        step("fetch_equities", 6, needs="market feed"),
        step("fetch_futures", 5),
        step("fetch_currencies", 4, flakiness=0.08),
    ]
    weather = wait_for("wait_for_weather", "weather_data_pipeline", execution_date_fn=previous_half_hour)
    indicators = step("compute_indicators", 8)
    step("check_market_open", 2) >> fetches >> step("merge_quotes", 4) >> indicators
    weather >> load("price_energy_futures", 5) >> indicators
    indicators >> step("store_ticks", 4)
