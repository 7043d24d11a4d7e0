delete from marketing.campaign_returns;
insert into marketing.campaign_returns (topic, total_reach, total_revenue)
select m.topic, sum(m.reach) as total_reach, sum(r.revenue) as total_revenue
from raw.mentions as m
join sales.daily_revenue as r on r.day = m.day and r.category = m.topic
group by 1;
