"""An Airflow DAG of the demo: mentions, through the same gateway as the weather, so the two fail together."""

from datetime import timedelta

from demo_support.building import demo_dag, load, step

with demo_dag(
    "social_media_analytics",
    schedule="0 */2 * * *",
    owner="marketing-team",
    tags=["social", "marketing", "analytics"],
    retries=2,
    sla=timedelta(minutes=45),
) as dag:
    collects = [
        step("collect_posts", 15, needs="public API gateway"),
        step("collect_comments", 12, flakiness=0.2),
        step("collect_reviews", 10),
    ]
    analyses = [step("score_sentiment", 25), step("find_trends", 15), step("rank_campaigns", 10)]
    collects >> step("remove_duplicates", 6) >> analyses
    analyses >> load("load_metrics", 20, needs="warehouse") >> step("update_dashboard", 4)
