delete from weather.readings;
insert into weather.readings (region, temperature_c, wind_kph, observed_at)
select s.region, (s.temperature_f - 32) / 1.8 as temperature_c, s.wind_mph * 1.609 as wind_kph, s.observed_at
from raw.station_readings as s;
