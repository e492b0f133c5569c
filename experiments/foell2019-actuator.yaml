# yaml-language-server: $schema=../docs/schema.json
title: What moves DRGP-SS on Actuator, judged on validation data

sweep:
  change:
    staged: {inputs: [1, 2], fit: {name: drgp-ss, first_stage: 0.67, fixed: []}}
    learnt-points: {inputs: [1, 2], fit: {name: drgp-ss, fixed: []}}
    early-stopping: {inputs: [1, 2], fit: {name: drgp-ss, fixed: [], validation: 0.2, refit: true}}
    table1: {inputs: [1, 2], fit: drgp-ss}
    root-range: {inputs: [1, 2], fit: {name: drgp-ss, lengthscales: root-range}}
    more-noise: {inputs: [1, 2], fit: {name: drgp-ss, noise_variance: 0.04}}
    valve: {inputs: 1, fit: drgp-ss}
    valve-more-noise: {inputs: 1, fit: {name: drgp-ss, noise_variance: 0.04}}
  fold: [1, 0]
  run: 1..5

stages:
  data:
    uses: dataset
    with: {name: actuator, inputs: $change.inputs}
  part:
    uses: holdout
    with: {data: $data, validation: 100, fold: $fold}
  fitted:
    uses: fit
    with: &fit {data: $part, model: $change.fit, layers: 2, lengthscales: range, first_stage: 1, fixed: spectral-points, seed: $run}
  ahead:
    uses: forecast
    with: {model: $fitted, data: $part}
  errors:
    uses: score
    with: {forecast: $ahead}
  validation:
    uses: table
    with:
      title: RMSE on two segments of the training part, each simulated by a fit to all before it
      scores: $errors
      rows: [change]
      columns: [fold]
      metrics: &rmse [{name: rmse, label: RMSE, decimals: 3}]
      labels:
        fold: {"1": samples 313–412, "0": samples 413–512}
        change: &changes
          staged: Spectral points learnt; σ and s learnt in the last third
          learnt-points: Spectral points learnt
          early-stopping: Spectral points learnt, with early stopping
          table1: Spectral points held, as in the quick grid
          root-range: Held, with length scales from the root of the range
          more-noise: Held, with σ = 0.2
          valve: Held, with the valve as the only input
          valve-more-noise: Held, with the valve alone and σ = 0.2

  refitted:
    uses: fit
    with: {<<: *fit, data: $data}
  test_ahead:
    uses: forecast
    with: {model: $refitted, data: $data}
  test_errors:
    uses: score
    with: {forecast: $test_ahead}
  test:
    uses: table
    with:
      title: RMSE on the test part, for the record
      scores: $test_errors
      rows: [change]
      metrics: *rmse
      labels: {change: *changes}
      notes: [No setting was chosen on this table.]
