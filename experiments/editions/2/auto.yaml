# yaml-language-server: $schema=../../../docs/schema.json
#
#   runexp run auto --set path=rig.csv --set output=level --set inputs=pump --set train=1000
#   runexp run auto --set path=sales.csv --set future=12
title: One recipe for any data; search several families of model, mix their best, and calibrate

params:
  # These are options of the stage file: runexp help file.
  path: null
  output: null
  inputs: null
  train: null
  test_path: null
  warmup: null
  record: null
  where: null
  future: null        # with this or future_path, it also refits on everything and forecasts past the end
  future_path: null
  interpolate: auto
  resample: null
  time: null
  missing: null
  sheet: null
  separator: null
  decimal: null
  encoding: null
  skip: null
  header: null
  dates: null
  channels: null

  # These are options of the stage fit.
  transform: null
  nonnegative: null

  input_delay: 0   # 0 lets an input act on its own sample
  horizon: null    # by default, a free simulation of the whole test part
  screening: 4     # cheap trials for each family
  shortlist: 3     # most families that go on
  budget: 14       # trials for each of those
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
      unless: $data_summary.short_series
      quick: &one {members: 1}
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
      unless: $data_summary.short_series
      quick: *one
      final: *more
      space: *lagged
    feedforward:
      model: {name: gp-ss-sim, members: 3, iterations: 40, starts: 4, recurrent: false}
      unless: $data_summary.no_inputs
      quick: &two_starts {members: 1, starts: 2}
      final: *more
      space:
        filters: 1..3
        input_lags: {min: 1, max: 12, log: true, integer: true}
        features: {min: 2, max: 8, log: true, integer: true}
        ridge: {min: 0.4, max: 40, log: true}
        lengthscale: {min: 0.3, max: 1.2, log: true}
    filtered:
      model: {name: gp-ss-sim, members: 3, iterations: 30, starts: 3}
      unless: $data_summary.no_inputs
      quick: *two_starts
      final: *more
      space:
        filters: 1..2
        lags: 2..4
        input_lags: 1..5
        features: 1..5
        rollout: {min: 30, max: 150, log: true, integer: true}
        ridge: {min: 0.7, max: 10, log: true}
        lengthscale: {min: 0.4, max: 2, log: true}
    subspace:
      model: n4sid
      unless: $data_summary.no_inputs
      final: {}
      space: {iterations: [0, 15], difference: [false, true]}
    state-space:
      model: {name: nlss, members: 2, starts: 1, iterations: 30}
      unless: $data_summary.short_series
      quick: {members: 1}
      final: &longer {members: 4, starts: 2, iterations: 90}
      space:
        states: 2..8
        features: {min: 3, max: 16, log: true, integer: true}
        rollout: [128, 1024]
        ridge: {min: 0.7, max: 40, log: true}
        lengthscale: {min: 0.3, max: 1.5, log: true}
    found-order:
      model: {name: nlss, members: 1, starts: 1, iterations: 30}
      unless: $data_summary.no_inputs
      final: {members: 2, starts: 2, iterations: 60}
      space: {features: [4, 12], ridge: [2, 20]}
    integrating:
      model: {name: nlss, difference: true, linear_inputs: true, members: 2, starts: 1, iterations: 30}
      unless: $data_summary.no_inputs
      final: *longer
      space:
        states: [1, 2]
        features: {min: 3, max: 10, log: true, integer: true}
        ridge: {min: 1, max: 40, log: true}
        lengthscale: {min: 0.1, max: 1, log: true}
    series:
      model: null
      unless: $data_summary.inputs
      final: {}
      space:
        model: [{name: combination, input_delay: null}, {name: ets, input_delay: null}, {name: theta, input_delay: null}]
    seasonal:
      model: gp-time
      unless: [$data_summary.no_inputs, $data_summary.no_season]
      final: {}
      space: {input_lags: [1, 2, 4]}
  rank: 1..3
  model: [arx, fir, persistence, mean]

stages:
  data:
    uses: file
    with:
      <<: &reading
        output: $output
        inputs: $inputs
        record: $record
        where: $where
        interpolate: $interpolate
        resample: $resample
        time: $time
        missing: $missing
        sheet: $sheet
        separator: $separator
        decimal: $decimal
        encoding: $encoding
        skip: $skip
        header: $header
        dates: $dates
        channels: $channels
      path: $path
      train: $train
      test_path: $test_path
      warmup: $warmup
  data_summary:
    uses: describe
    with: {data: $data}

  # Every choice is made here, on the training part. Each family gets a few trials on a short
  # record, and those that come near the best get the whole budget. With small data they all get it.
  first_trials:
    uses: tune
    unless: ["$family.unless?", $data_summary.small]
    with:
      <<: &tuning
        data: $data
        model: $family.model
        space: $family.space
        fixed: {input_delay: $input_delay, transform: $transform, nonnegative: $nonnegative}
        past: $data_summary.past
        hold_inputs: true
        metric: $data_summary.loss
        split: adaptive
        quick: $family.quick?
        enough: 1200
        run_in: true
        horizon: $horizon
        seed: $seed
      budget: $screening
      folds: 2
      samples: 4000
      refit: false
  first_ranking:
    uses: shortlist
    over: [family]
    with: {searches: $first_trials, within: 1.25, keep: $shortlist}
  shortlisted:
    uses: shortlist
    with: {searches: $first_trials, cutoff: $first_ranking.cutoff}
  all_trials:
    uses: tune
    when: $shortlisted.survives
    with:
      <<: &whole_budget {<<: *tuning, budget: $budget, folds: 4, samples: 12000}
      refit: false
  # The last fits, on all the samples, cost the most. Only the best trials get one, since the rest would have little weight.
  last_ranking:
    uses: shortlist
    over: [family]
    with: {searches: $all_trials, rank: 3, within: 1.25, keep: $data_summary.fits}
  finalist:
    uses: shortlist
    with: {searches: $all_trials, rank: $rank, cutoff: $last_ranking.cutoff}
  search:
    uses: tune
    when: [$finalist.survives, $data_summary.small]
    unless: $family.unless?
    with:
      <<: *whole_budget
      thorough: $data_summary.small
      final: $family.final
      rank: $rank
  members:
    uses: forecast
    with: {model: $search, data: $data, horizon: $horizon, stride: $horizon, hold_inputs: true}
  mixture:
    uses: ensemble
    over: [family, rank]
    with: {forecasts: $members, validation: $search, trim: 2, doubt: 4}
  simulation:
    uses: calibrate
    export: true
    with: {forecast: $mixture}
  errors:
    uses: score
    labels: {model: auto}
    with: {forecast: $simulation, by_output: true}
  saved_model:
    uses: combine
    over: [family, rank]
    unless: [$future, $future_path]
    export: model
    with: {models: $search, like: $simulation}

  # With a future, the same members learn from all the data, and keep their weights and calibration.
  all_data:
    uses: file
    when: [$future, $future_path]
    with: {<<: *reading, path: [$path, $test_path], train: 1, future: $future, future_path: $future_path}
  refits:
    uses: fit
    with: {data: $all_data, model: $search.model}
  refitted_model:
    uses: combine
    over: [family, rank]
    export: model
    with: {models: $refits, like: $simulation}
  future_forecast:
    uses: forecast
    export: future
    with: {model: $refitted_model, data: $all_data, hold_inputs: true}

  baseline:
    uses: fit
    with: {data: $data, model: $model, lags: $data_summary.lags}
  baseline_simulation:
    uses: forecast
    with: {model: $baseline, data: $data, horizon: $horizon, stride: $horizon, hold_inputs: true}
  baseline_errors:
    uses: score
    with: {forecast: $baseline_simulation, by_output: true}

  screened:
    uses: trials
    with: {title: The best of the first trials of each family, search: $first_trials, top: 1}
  chosen:
    uses: trials
    with: {title: The best trial of each family that went on, search: $search, where: {rank: 1}, top: 1}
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
  residuals:
    uses: residuals
    with: {forecast: $simulation, data: $data}
  future_figure:
    uses: plot
    with:
      layers:
        - {data: $all_data, history: 200}
        - {forecast: $future_forecast, label: auto}
