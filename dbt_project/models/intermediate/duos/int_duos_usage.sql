{% set priced = '(select * from ' ~ ref('int_duos_parts') ~ ' where is_priced)' %}

{{ measure(priced, source('distribution', 'duos_day_bands')) }}
order by part_id
