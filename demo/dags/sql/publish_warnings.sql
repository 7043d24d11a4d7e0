delete from weather.warnings;
insert into weather.warnings (region, strongest_wind_kph)
select r.region, max(r.wind_kph) as strongest_wind_kph
from weather.readings as r
where r.observed_at > now() - interval '1 day'
group by 1;
