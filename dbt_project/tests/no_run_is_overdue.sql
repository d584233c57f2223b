{{ config(severity='warn') }}

select * from {{ ref('coverage') }}
where is_overdue
