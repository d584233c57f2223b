name: gridcharge
version: "1.0.0"
profile: gridcharge
macro-paths: [macros, materializations]

flags:
  send_anonymous_usage_stats: false
  require_generic_test_arguments_property: true

# `meta.step` names the step of the pipeline that builds a model: see pipelines/assets.
models:
  gridcharge:
    +materialized: table
    staging:
      +materialized: view
      +meta: {step: settlement}
    intermediate:
      bsuos:
        +meta: {step: bsuos}
        final_demand:
          +meta: {step: final_demand}
      ct:
        +meta: {step: ct_readings}
      duos:
        +meta: {step: duos}
      credit:
        +meta: {step: peak_demands}
      settlement:
        +meta: {step: settlement}
      sites:
        +meta: {step: site_losses}
      forecasts:
        +meta: {step: forecasts}
      charges:
        +meta: {step: charges}
    marts:
      sites:
        +meta: {step: site_losses}
      duos:
        +meta: {step: duos}
      settlement:
        +meta: {step: settlement}
      forecasts:
        +meta: {step: forecasts}
      charges:
        +meta: {step: charges}
