delete from markets.energy_prices;
insert into markets.energy_prices (region, heating_demand, wind_supply)
select r.region, sum(greatest(0, 18 - r.temperature_c)) as heating_demand, avg(r.wind_kph) as wind_supply
from weather.readings as r
group by 1;
