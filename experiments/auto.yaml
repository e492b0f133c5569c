# yaml-language-server: $schema=../docs/schema.json
#
#   runexp run auto --set path=rig.csv --set output=level --set inputs=pump --set train=1000
#   runexp run auto --set path=sales.csv --set future=12
title: One recipe for any data; search several families of model, mix their best, and calibrate

params:
  # These are options of the stage file: see runexp help file.
  <<: {path: null, output: null, inputs: null, train: null, test_path: null, warmup: null, record: null, where: null,
       interpolate: auto, resample: null, time: null, dates: null, missing: null, sheet: null, separator: null,
       decimal: null, encoding: null, skip: null, header: null, channels: null, aggregate: null,
       season: null, past_inputs: null, calendar: auto, holidays: null, each: null}
  future: null        # with this or future_path, it also refits on everything and forecasts past the end
  future_path: null
  horizon: null       # by default, a free simulation of the whole test part
  refit: null         # with a horizon, fit again at every nth origin
  quantiles: null     # such as [0.1, 0.5, 0.9]
  input_delay: 0      # 0 lets an input act on its own sample
  transform: null     # log or log1p
  nonnegative: $data_summary.counts
  metric: null        # what the search minimises; by default RMSE with inputs, and MAE without
  screening: null     # first trials of each family; by default 6 with inputs, and 4 without
  shortlist: null     # most families that go on; by default 4 or 3
  budget: null        # trials for each of the best families; by default 20 or 12
  seed: 1

  # A family is a model and the values to try. Those of a later tier cost more, and are given up if they are far behind.
  # The best trials are validated again with the options in recheck, and fitted with those in final. See runexp help halving.
  families:
    linear: {model: arx, trials: 8, space: {recurrent: [true, false], lags: [2, 4, 8, 16, 30], input_lags: [3, 6, 12, 24, 40]}}
    linear-state-space: {model: n4sid, needs: inputs, space: {iterations: [0, 15], difference: [false, true]}}
    seasonal-lags: {model: {name: arx, input_lags: 1, ridge: 0.001}, needs: season, min_samples: 200, trials: 24, prior: 3,
      space: {lags: [3, 26], season_lags: [0, 2, 7], season_difference: [false, true], transform: [none, log], calendar: [false, true]}}
    short-seasonal-series: {model: combination, needs: [no_inputs, season], max_samples: 300, prior: 9}
    polynomial: {model: {name: polynomial, lags: 1, validation: 0}, needs: no_inputs, min_samples: 100, max_channels: 4, trials: 7,
      space: {degree: [2, 3, 4, 5, 6, 7, 8]}}
    polynomial-narx: {model: {name: polynomial, terms: 30, validation: 0}, min_samples: 100, max_channels: 4, space: {lags: [2, 3], degree: [2, 3]}}
    long-quadratic: {model: {name: polynomial, terms: 30, degree: 2, validation: 0}, needs: inputs, min_samples: 200, max_channels: 4, space: {lags: [6, 12]}}
    delay-gp: {model: {name: gp-delay, validation: 0}, tier: 1, needs: no_inputs, min_samples: 100, trials: 56, prior: 3,
      space: {lags: [2, 4, 6, 8, 12, 20, 32], lag_step: [1, 3, 8], lengthscale: [0.5, 1.5], noise_variance: [1e-13, 1e-10, 1e-7, 1e-4, 1e-2]}}
    trend-and-season: {model: combination, tier: 2, skip_at_lead: 2, needs: no_inputs}
    season-and-inputs: {model: gp-time, tier: 2, needs: [inputs, season], space: {input_lags: [1, 2, 4], calendar: [false, true]}}
    spectral-gp: {model: {name: gp-ss-sim, members: 1, iterations: 24}, tier: 2, skip_at_lead: 10, min_series: 400,
      recheck: {members: 3}, final: {members: 8},
      space: {lags: [2, 3, 5, 9, 20], input_lags: [2, 12, 16, 20], features: [2, 4, 5, 8], rollout: [18, 60, 120],
              ridge: [0.4, 1, 4, 25], lengthscale: [0.3, 0.4, 0.6, 1.2, 2.4]}}
    input-filters: {model: {name: gp-ss-sim, members: 1, starts: 2, iterations: 40, recurrent: false}, tier: 2, needs: inputs,
      recheck: {members: 2, starts: 3}, final: {members: 8, starts: 4},
      space: {filters: [3, 1], input_lags: [1, 10], features: [2, 3, 4, 8], ridge: [0.6, 1, 5, 40], lengthscale: [0.35, 0.5, 0.7, 1.1]}}
    filters-and-feedback: {model: {name: gp-ss-sim, members: 1, starts: 2, iterations: 30}, tier: 2, needs: inputs,
      recheck: {members: 3}, final: {members: 8, starts: 3},
      space: {filters: [1, 2], lags: [2, 3, 4], input_lags: [1, 4, 5], features: [2, 4, 5], rollout: [50, 130, 150],
              ridge: [1.2, 2, 4], lengthscale: [0.45, 1, 1.5]}}
    state-space: {model: {name: nlss, members: 1, starts: 1, iterations: 30}, tier: 2, skip_at_lead: 10, min_series: 400,
      recheck: {members: 2, starts: 2}, final: &longer {members: 4, starts: 2, iterations: 80},
      space: {states: [2, 3, 6, 8], features: [5, 8, 13], ridge: [0.7, 2, 6, 20], lengthscale: [0.35, 0.7, 1.3]}}
    state-space-of-found-order: {model: {name: nlss, members: 1, starts: 1, iterations: 30}, tier: 2, needs: inputs,
      final: {members: 2, starts: 2, iterations: 60}, space: {features: [12, 4], ridge: [20, 2]}}
    integrator: {model: {name: nlss, difference: true, linear_inputs: true, members: 2, starts: 1, iterations: 30}, tier: 2, needs: inputs,
      final: *longer, space: {states: [1, 2], features: [3, 6, 10], ridge: [0.5, 1.2, 3, 10], lengthscale: [0.1, 0.3, 0.6, 1]}}

sweep:
  model: [arx, fir, persistence, mean, {name: seasonal-naive, season: $seasonal_data.season}]

stages:
  data:
    uses: file
    with:
      <<: &reading {output: $output, inputs: $inputs, record: $record, where: $where, interpolate: $interpolate, resample: $resample,
        time: $time, dates: $dates, missing: $missing, sheet: $sheet, separator: $separator, decimal: $decimal, encoding: $encoding,
        skip: $skip, header: $header, channels: $channels, aggregate: $aggregate,
        season: $season, past_inputs: $past_inputs, calendar: $calendar, holidays: $holidays, each: $each}
      path: $path
      train: $train
      test_path: $test_path
      warmup: $warmup
  data_summary: {uses: describe, with: {data: $data}}
  seasonal_data: {uses: describe, when: $data_summary.season, with: {data: $data}}   # without a season, seasonal-naive is left out

  # Every choice is made here, on the training part alone.
  selection:
    uses: halving
    with:
      data: $data
      families: $families
      baselines: [{name: arx, <<: &lags {lags: $data_summary.lags, input_lags: $data_summary.input_lags}}, {name: fir, <<: *lags},
                  persistence, mean, seasonal-naive]
      fixed: &same {input_delay: $input_delay, transform: $transform, nonnegative: $nonnegative, calendar: $data_summary.calendar}
      <<: {metric: $metric, screening: $screening, shortlist: $shortlist, budget: $budget, seed: $seed}
      horizon: $horizon
      max_steps: $data_summary.steps
      past: $data_summary.history
  uncalibrated:
    uses: forecast
    with: {model: $selection, <<: &backtest {data: $data, horizon: $horizon, stride: $horizon, refit: $refit, hold_inputs: true, quantiles: $quantiles}}
  simulation:
    uses: calibrate
    export: true
    with: {forecast: $uncalibrated, validation: $selection, by_step: true, absolute: $selection.absolute, widen: $selection.widen}
  errors: {uses: score, labels: {model: auto}, with: {forecast: $simulation, by_output: true}}
  saved_model: {uses: combine, unless: [$future, $future_path], export: model, with: {models: $selection, like: $simulation}}

  # With a future, the same members learn from all the data, and keep their weights and calibration.
  all_data:
    uses: file
    when: [$future, $future_path]   # a list means any of them
    with: {<<: *reading, path: [$path, $test_path], train: 1, future: $future, future_path: $future_path}
  refitted_model: {uses: combine, export: model, with: {models: $selection, like: $simulation, data: $all_data}}
  future_forecast: {uses: forecast, export: future, with: {model: $refitted_model, data: $all_data, hold_inputs: true, quantiles: $quantiles}}

  # The baselines get the same inputs and options as the families.
  baseline: {uses: fit, with: {<<: [*same, *lags], data: $data, model: $model}}
  baseline_simulation: {uses: forecast, with: {<<: *backtest, model: $baseline}}
  baseline_errors: {uses: score, with: {forecast: $baseline_simulation, by_output: true}}

  # With each, the stages that make the models above run for every series apart, and these take the place of the rest.
  tested_model: {uses: combine, when: $each, with: {models: $selection, like: $simulation}}
  series_tested: {uses: each, with: {data: $data, model: $tested_model}}
  series_model: {uses: each, when: $each, export: model, with: {data: [$data, $all_data], model: [$tested_model, $refitted_model]}}
  series_future: {uses: forecast, export: future, with: {model: $series_model, data: $all_data, hold_inputs: true, quantiles: $quantiles}}
  series_simulation: {uses: forecast, export: simulation, with: {<<: *backtest, model: $series_tested}}
  series_errors: {uses: score, labels: {model: auto}, with: {forecast: $series_simulation, by_output: true}}
  series_baseline: {uses: each, when: $each, with: {data: $data, model: $baseline}}
  series_baseline_simulation: {uses: forecast, when: $model, with: {<<: *backtest, model: $series_baseline}}
  series_baseline_errors: {uses: score, with: {forecast: $series_baseline_simulation, by_output: true}}
  overall: {uses: table, with: {title: Errors on the test parts of all series, scores: [$series_errors, $series_baseline_errors], rows: [model],
            metrics: [{name: mase, label: MASE}, {name: smape, label: sMAPE}, {name: coverage, label: 95% coverage}], best: true}}

  result:
    uses: table
    with:
      title: Errors on the test part
      scores: [$errors, $baseline_errors]
      rows: [model]
      metrics: [{name: rmse, label: RMSE}, {name: nlpd, label: NLPD}, {name: coverage, label: 95% coverage}]
      best: true
  summary: {uses: explain, with: {title: What was chosen and how far to trust it, search: [$selection, $series_tested], data: $data,
            forecast: [$simulation, $series_simulation], baselines: [$baseline_simulation, $series_baseline_simulation]}}
  weights: {uses: explain, with: {title: The members of the model, search: [$selection, $series_tested], show: members}}
  forecast: {uses: plot, with: {layers: [{data: $data, history: 200}, {forecast: [$simulation, $series_simulation], label: auto, origins: all}]}}
  residuals: {uses: residuals, with: {forecast: $simulation, data: $data}}
  future_figure: {uses: plot, with: {layers: [{data: $all_data, history: 200}, {forecast: [$future_forecast, $series_future], label: auto}]}}

  # A backtest also draws its error by the step.
  step_errors: {uses: score, when: $horizon, labels: {model: auto}, with: {forecast: $simulation, each: step, by_output: true}}
  baseline_step_errors: {uses: score, when: $horizon, with: {forecast: $baseline_simulation, each: step, by_output: true}}
  error_by_step: {uses: plot, with: {layers: [{scores: [$step_errors, $baseline_step_errors], x: step, y: rmse}]}}
