delete from quality.order_profile;
insert into quality.order_profile (country, largest_amount, coupon_orders)
select c.country, max(o.amount) as largest_amount, count(o.coupon_code) as coupon_orders
from sales.orders as o
join sales.customers as c on c.customer_id = o.customer_id
group by 1;
