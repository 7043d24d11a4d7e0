delete from sales.customers;
insert into sales.customers (customer_id, email, country)
select c.customer_id, lower(c.email) as email, c.country
from raw.customers as c;
