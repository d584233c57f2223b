models:
  - name: manifest_errors
    description: One row for each user and date on which a correction of a manifest error became known.
