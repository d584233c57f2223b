data_tests:
  - name: triad_legs_are_ten_clear_days_apart
    description: No two half hours that the search finds are within ten clear days of each other (14.17.17).

  - name: each_instalment_is_its_share_of_what_is_left
    description: >
      Each month's instalment is within half a penny of the annual charge, less the earlier months, over the months
      left (14.17.20).

  - name: station_charges_capacity_is_within_tec
    description: A station's chargeable capacity is from 0 to its transmission entry capacity.

  - name: no_run_is_overdue
    description: >
      Some units' days have not reached the settlement run that the timetable expects by now.
      `gridcharge show coverage` lists them.
