models:
  - name: winter_peaks
    description: One row for each day from November to February that has system demand, with its peak half hour.
  - name: run_movements
    description: One row for each year, user, demand component and settlement run held, with the charge on that run.
