{{ config(meta={'step': 'duos', 'batched_by': 'int_duos_occasions.occasion_id'}) }}

with amounts as (
    select
        occasion_id,
        user_id,
        component,
        unit,
        {{ sum_of_all('quantity') }} as quantity,
        (round({{ sum_of_all('pence') }})::decimal(18, 0) * 0.01)::decimal(18, 2) as amount_gbp
    from {{ ref('int_duos_pieces') }}
    where {{ in_batch('occasion_id') }}
    group by occasion_id, user_id, component, unit
),

worded as (
    select
        pieces.occasion_id,
        pieces.user_id,
        pieces.component,
        if(count(*) = 1, any_value(parts.tariff), array_to_string(list_sort(list_distinct(list(parts.tariff))), '; '))
            as tariff,
        bool_and(parts.is_ehv) as is_ehv,
        list(struct_pack(pieces.part_id, working := {{ duos_piece_working('pieces', 'parts') }})) as unsorted,
        if(count(*) = 1, unsorted, list_sort(unsorted)) as pieces
    from {{ ref('int_duos_pieces') }} as pieces
    inner join {{ ref('int_duos_parts') }} as parts on pieces.part_id = parts.part_id
    where {{ in_batch('pieces.occasion_id') }} and {{ in_batch('parts.occasion_id') }} and pieces.pence is not null
    group by pieces.occasion_id, pieces.user_id, pieces.component
)

select
    occasions.*,
    amounts.* exclude (occasion_id),
    worded.tariff,
    case
        when amounts.amount_gbp is not null
            then {{ duos_charge_working(
                'amounts', 'occasions.site_id', 'worded.is_ehv', '[p.working for p in worded.pieces]'
            ) }}::varchar
    end as workings
from amounts
left join worded using (occasion_id, user_id, component)
inner join {{ ref('int_duos_occasions') }} as occasions using (occasion_id)
