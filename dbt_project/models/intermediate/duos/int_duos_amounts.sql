with amounts as (
    select
        occasion_id,
        user_id,
        component,
        unit,
        {{ sum_of_all('quantity') }} as quantity,
        (round({{ sum_of_all('pence') }})::decimal(18, 0) * 0.01)::decimal(18, 2) as amount_gbp
    from {{ ref('int_duos_pieces') }}
    group by occasion_id, user_id, component, unit
),

worded as (
    select
        pieces.occasion_id,
        pieces.user_id,
        pieces.component,
        array_to_string(list_sort(list_distinct(list(parts.tariff))), '; ') as tariff,
        bool_and(parts.is_ehv) as is_ehv,
        list_sort(list(struct_pack(pieces.part_id, working := {{ duos_piece_working('pieces', 'parts') }}::varchar)))
            as pieces
    from {{ ref('int_duos_pieces') }} as pieces
    inner join {{ ref('int_duos_parts') }} as parts on pieces.part_id = parts.part_id
    group by pieces.occasion_id, pieces.user_id, pieces.component
)

select
    occasions.*,
    amounts.* exclude (occasion_id),
    worded.tariff,
    {{ duos_charge_working(
        'amounts', 'occasions.site_id', 'worded.is_ehv', '[p.working::json for p in worded.pieces]'
    ) }}::varchar as workings
from amounts
inner join worded using (occasion_id, user_id, component)
inner join {{ ref('int_duos_occasions') }} as occasions using (occasion_id)
