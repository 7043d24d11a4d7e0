alter table sales.orders add column if not exists coupon_code text;
delete from sales.orders;
insert into sales.orders (order_id, customer_id, product_id, amount, ordered_at, coupon_code)
select
  o.order_id,
  o.customer_id,
  o.product_id,
  {% if params.fault == "nulls" -%}
  o.quantity * (case when o.order_id % 4 > 0 then o.unit_price end) as amount,
  {%- else -%}
  o.quantity * o.unit_price as amount,
  {%- endif %}
  o.ordered_at,
  upper(o.coupon) as coupon_code
from raw.orders as o;
{% if params.fault == "drop_column" -%}
alter table sales.orders drop column coupon_code;
{%- endif %}
