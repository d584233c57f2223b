{{ config(meta={'dates_from': 'int_occasions'}) }}

select
    occasions.occasion_id,
    units.registration_id,
    days.settlement_date,
    max(days.run_rank) as run_rank,
    arg_max(days.version_id, days.run_rank) as version_id,
    arg_max(days.nhh_mwh, days.run_rank) as nhh_mwh,
    arg_max(days.stand_in is not null, days.run_rank) as is_stand_in
{{ days_held(ref('int_occasions')) }}
where occasions.stream = 'demand' and {{ run_counts('days', 'occasions') }}
group by occasions.occasion_id, units.registration_id, days.settlement_date
