delete from sales.products;
insert into sales.products (product_id, title, category)
select p.product_id, p.title, p.category
from raw.products as p;
