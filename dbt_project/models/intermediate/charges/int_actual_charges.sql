select
    occasions.*,
    actuals.* exclude (occasion_id),
    md5(actuals.workings) as working_id
from {{ ref('int_demand_actuals') }} as actuals
inner join {{ ref('int_occasions') }} as occasions on actuals.occasion_id = occasions.occasion_id
