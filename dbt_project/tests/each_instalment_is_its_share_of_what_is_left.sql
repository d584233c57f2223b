-- It multiplies back and counts the months itself, so it shares no arithmetic with the `instalments` macro.
with months as (
    select
        *,
        date_diff('month', strptime(month, '%Y-%m'), make_date(left(financial_year, 4)::integer + 1, 4, 1))
            as months_left,
        sum(amount_gbp) over (partition by financial_year, user_id, component order by month) - amount_gbp
            as billed_before_gbp
    from {{ ref('monthly_charges') }}
)

select * from months
where 200 * abs(amount_gbp * months_left - (annual_gbp - billed_before_gbp)) > months_left
