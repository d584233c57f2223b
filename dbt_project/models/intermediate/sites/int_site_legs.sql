with legs as (
    select
        terms.*,
        triads.settlement_date,
        triads.settlement_period,
        factors.loss_factor,
        factors.file_number as factor_file,
        versions.version_id,
        versions.files as reading_files
    from {{ source('site_transmission', 'site_transmission_terms') }} as terms
    inner join {{ ref('triads') }} as triads on triads.settlement_date between terms.first_day and terms.last_day
    left join {{ ref('int_loss_factors') }} as factors
        on
            terms.mpan[:2] = factors.distributor_id and terms.llfc = factors.llfc
            and triads.settlement_date = factors.settlement_date
            and triads.settlement_period = factors.settlement_period
    left join ({{ reading_days_known() }}) as versions
        on terms.mpan = versions.mpan and triads.settlement_date = versions.settlement_date
    where terms.charged_as = 'hh'
),

readings as (
    select
        version_id,
        settlement_period,
        import_kwh,
        export_kwh
    from {{ source('store', 'site_readings') }}
    semi join (select * from legs where loss_factor is not null) as factored
        using (version_id, settlement_date, settlement_period)
)

select
    legs.* exclude (version_id),
    if(legs.flow = 'export', readings.export_kwh, readings.import_kwh) as metered_kwh,
    if(legs.flow = 'export', null, readings.export_kwh) as reverse_kwh
from legs
left join readings using (version_id, settlement_period)
