delete from sales.daily_revenue;
insert into sales.daily_revenue (day, category, revenue, order_count)
select cast(o.ordered_at as date) as day, p.category, sum(o.amount) as revenue, count(o.order_id) as order_count
from sales.orders as o
join sales.products as p on p.product_id = o.product_id
group by 1, 2;
