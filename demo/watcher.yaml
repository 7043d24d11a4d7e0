# The demo's cost rates, data source and monitors. The launcher and docker-compose.yml set the two variables.
keys:
  - name: airflow
    key: ${WATCHER_API_KEY}
    grants: [ingest]

cost_rates:
  pool:
    warehouse: 0.4
  default: 0.05

data_sources:
  - name: warehouse
    url: ${DEMO_WAREHOUSE_URL}
    tables:
      - table: sales.*
        owner: ecommerce-team
        domain: Sales
      - table: sales.daily_revenue
        tags: [critical]
      - table: quality.*
        domain: Sales
      - table: marketing.*
        domain: Marketing
      - table: weather.*
        domain: Weather
      - table: markets.*
        domain: Weather

data_monitors:
  - name: Every order has an amount
    source: warehouse
    table: sales.orders
    column: amount
    test_type: not_null
    mode: after_run
    dimension: completeness
    incident_level: critical

  # The task check_orders gates on this one.
  - name: No order is loaded twice
    source: warehouse
    table: sales.orders
    column: order_id
    test_type: is_unique
    mode: on_demand
    dimension: uniqueness

  - name: Customers can be reached
    source: warehouse
    table: sales.customers
    column: email
    test_type: is_email
    mode: after_run
    dimension: validity

  - name: The revenue report has its usual size
    source: warehouse
    table: sales.daily_revenue
    test_type: volume
    frequency: { frequency: Hour1 }

  - name: Campaigns reach somebody
    source: warehouse
    table: marketing.campaign_returns
    column: total_reach
    test_type: min
    mode: after_run
    threshold: { min: 1 }
    dimension: accuracy

  - name: Temperatures are plausible
    source: warehouse
    table: weather.readings
    column: temperature_c
    test_type: range
    mode: after_run
    threshold: { min: -40, max: 50 }
    grouping: { group_by: region }
    dimension: accuracy

  - name: Regions are known
    source: warehouse
    table: markets.energy_prices
    column: region
    test_type: value_in
    mode: after_run
    threshold: { values: [north, east, south, west] }
    dimension: validity
