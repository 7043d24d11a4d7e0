-- The demo's warehouse. `raw` holds generated rows; the DAGs fill the other schemas from it with the files in dags/sql.
create schema raw;
create schema sales;
create schema quality;
create schema marketing;
create schema weather;
create schema markets;

create table raw.customers as
select n as customer_id, 'Customer' || n || '@example.com' as email, (array['DE', 'FR', 'JP', 'US'])[1 + n % 4] as country
from generate_series(1, 200) as n;

create table raw.products as
select n as product_id, 'Product ' || n as title, (array['books', 'garden', 'kitchen', 'toys'])[1 + n % 4] as category
from generate_series(1, 40) as n;

create table raw.orders as
select
  n as order_id,
  1 + n * 7 % 200 as customer_id,
  1 + n * 3 % 40 as product_id,
  1 + n % 3 as quantity,
  (5 + n * 13 % 90)::numeric(10, 2) as unit_price,
  case when n % 6 = 0 then 'spring' end as coupon,
  now() - n * interval '20 minutes' as ordered_at
from generate_series(1, 1000) as n;

create table raw.mentions as
select current_date - n % 14 as day, (array['books', 'garden', 'kitchen', 'toys'])[1 + n % 4] as topic, 10 + n * 17 % 400 as reach
from generate_series(1, 300) as n;

create table raw.station_readings as
select
  (array['north', 'east', 'south', 'west'])[1 + n % 4] as region,
  (40 + n * 11 % 45)::numeric(5, 1) as temperature_f,
  (n * 7 % 50)::numeric(5, 1) as wind_mph,
  now() - n * interval '30 minutes' as observed_at
from generate_series(1, 600) as n;

create table sales.orders (
  order_id integer, customer_id integer, product_id integer, amount numeric(12, 2), ordered_at timestamptz, coupon_code text
);
create table sales.customers (customer_id integer, email text, country text);
create table sales.products (product_id integer, title text, category text);
create table sales.daily_revenue (day date, category text, revenue numeric(14, 2), order_count integer);
create table quality.order_profile (country text, largest_amount numeric(12, 2), coupon_orders integer);
create table marketing.campaign_returns (topic text, total_reach integer, total_revenue numeric(14, 2));
create table weather.readings (region text, temperature_c numeric(5, 1), wind_kph numeric(5, 1), observed_at timestamptz);
create table weather.warnings (region text, strongest_wind_kph numeric(5, 1));
create table markets.energy_prices (region text, heating_demand numeric(8, 1), wind_supply numeric(8, 1));

grant usage on schema raw, sales, quality, marketing, weather, markets to watcher;
grant select on all tables in schema raw, sales, quality, marketing, weather, markets to watcher;
