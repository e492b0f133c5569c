# yaml-language-server: $schema=../../../docs/schema.json
#
#   runexp run auto --set path=rig.csv --set output=level --set inputs=pump --set train=1000
title: One recipe for any data; search five families of model, mix their best, and calibrate

params:
  path: null
  output: null
  inputs: null
  train: null
  interpolate: true
  input_delay: 0   # 0 lets an input act on its own sample
  horizon: null    # by default, a free simulation of the whole test part
  budget: 14       # trials for each family
  seed: 1

sweep:
  family:
    linear:
      model: arx
      final: {}
      space:
        recurrent: [true, false]
        lags: {min: 1, max: 30, log: true, integer: true}
        input_lags: {min: 1, max: 40, log: true, integer: true}
    spectrum:
      model: {name: gp-ss-sim, members: 3, iterations: 24}
      final: &more {members: 8}
      space: &lagged
        lags: {min: 2, max: 24, log: true, integer: true}
        input_lags: {min: 2, max: 20, log: true, integer: true}
        features: {min: 2, max: 10, log: true, integer: true}
        rollout: {min: 12, max: 120, log: true, integer: true}
        ridge: {min: 0.4, max: 60, log: true}
        lengthscale: {min: 0.3, max: 2.5, log: true}
    inducing:
      model: {name: gp-ip-sim, members: 3, iterations: 24}
      final: *more
      space: *lagged
    feedforward:
      model: {name: gp-ss-sim, members: 3, iterations: 40, starts: 4, recurrent: false}
      final: *more
      space:
        filters: 1..3
        input_lags: {min: 1, max: 12, log: true, integer: true}
        features: {min: 2, max: 8, log: true, integer: true}
        ridge: {min: 0.4, max: 40, log: true}
        lengthscale: {min: 0.3, max: 1.2, log: true}
    filtered:
      model: {name: gp-ss-sim, members: 3, iterations: 30, starts: 3}
      final: *more
      space:
        filters: 1..2
        lags: 2..4
        input_lags: 1..5
        features: 1..5
        rollout: {min: 30, max: 150, log: true, integer: true}
        ridge: {min: 0.7, max: 10, log: true}
        lengthscale: {min: 0.4, max: 2, log: true}
  rank: 1..3
  model: [arx, fir, persistence, mean]

stages:
  data:
    uses: file
    with: {path: $path, output: $output, inputs: $inputs, train: $train, interpolate: $interpolate}

  # Every choice is made here, on the training part.
  search:
    uses: tune
    with:
      data: $data
      model: $family.model
      space: $family.space
      final: $family.final
      fixed: {input_delay: $input_delay}
      budget: $budget
      split: adaptive
      folds: 4
      enough: 1200
      run_in: true
      horizon: $horizon
      rank: $rank
      seed: $seed
  members:
    uses: forecast
    with: {model: $search, data: $data, horizon: $horizon, stride: $horizon}
  mixture:
    uses: ensemble
    over: [family, rank]
    with: {forecasts: $members, validation: $search, trim: 2}
  simulation:
    uses: calibrate
    with: {forecast: $mixture}
  errors:
    uses: score
    labels: {model: auto}
    with: {forecast: $simulation}

  baseline:
    uses: fit
    with: {data: $data, model: $model}
  baseline_simulation:
    uses: forecast
    with: {model: $baseline, data: $data, horizon: $horizon, stride: $horizon}
  baseline_errors:
    uses: score
    with: {forecast: $baseline_simulation}

  chosen:
    uses: trials
    with: {title: The best trial of each family, search: $search, where: {rank: 1}, top: 1}
  result:
    uses: table
    with:
      title: Errors on the test part
      scores: [$errors, $baseline_errors]
      rows: [model]
      metrics:
        - {name: rmse, label: RMSE}
        - {name: nlpd, label: NLPD}
        - {name: coverage, label: 95% coverage}
      best: true
  forecast:
    uses: plot
    with:
      layers:
        - {data: $data, history: 200}
        - {forecast: $simulation, label: auto}
