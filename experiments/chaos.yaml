# yaml-language-server: $schema=../docs/schema.json
#
#   runexp run chaos --only mackey-glass,lorenz    # the two generated tests, which need no download
title: The recipe auto on chaotic systems, beside published figures
extends: auto

params:
  horizon: $points.horizon

sweep:
  # The systems of dysts, at two resolutions. Each is forecast from one origin.
  points:
    100: {set: dysts-100, horizon: 199}
    15: {set: dysts-15, horizon: 29}
  series: 1..131
  model: [arx, mean]

  # The generated tests. Mackey-Glass is scored on 20 separate trials, and Lorenz on what follows its training part.
  test:
    mackey-glass:
      system: {name: mackey-glass, method: euler, start: {z: "uniform(0.5, 1.3)"}, train: 3000, test_records: 20, warmup: 200, test: 84}
      horizon: 84
      scoring: {steps: [84]}
    lorenz:
      system: {name: lorenz, start: {x: "normal(0, 5)", y: "normal(0, 5)", z: "normal(25, 5)"}, step: 2^-10, period: 2^-6, discard: 50, train: 1024, test: 3000}
      horizon: null
      # The attractor's RMS distance from its mean is 14.78, and its largest Lyapunov exponent is 0.9064.
      scoring: {metrics: {lyapunov_times: {formula: "steps_within(0.5 * 14.78) * 2^-6 * 0.9064", better: higher}}}
  noise: [0, 0.01, 0.1]
  run: 1..12
  alone:
    polynomial: {families: {polynomial: $families.polynomial, polynomial-narx: $families.polynomial-narx}}
    delay-gp: {families: {delay-gp: $families.delay-gp}}
    spectral-gp: {families: {spectral-gp: $families.spectral-gp}}

exclude:
  - {run: 4..12, test: mackey-glass}
  - {run: 4..12, noise: [0.01, 0.1]}
  - {run: 4..12, alone: [polynomial, delay-gp, spectral-gp]}

stages:
  data:
    uses: dataset
    with: {name: $points.set, series: $series, path: null, output: null, inputs: null, train: null, interpolate: null, calendar: null}
  simulation: {export: false}
  <<: {result: null, summary: null, weights: null, saved_model: null, forecast: null, residuals: null, future_figure: null,
       step_errors: null, baseline_step_errors: null, error_by_step: null}

  # The same recipe, on the generated systems.
  system_data: {uses: system, with: $test.system, set: {noise: {sd: $noise, relative: true}, seed: $run}}
  system_summary: {uses: describe, with: {data: $system_data}}
  system_selection:
    uses: halving
    with: &search
      data: $system_data
      families: $families
      baselines: [{name: arx, lags: $system_summary.lags}, persistence, mean]
      horizon: $test.horizon
      <<: {metric: $metric, screening: $screening, shortlist: $shortlist, budget: $budget, seed: $seed}
      max_steps: $system_summary.steps
      past: $system_summary.history
  system_forecast: {uses: forecast, with: {model: $system_selection, data: $system_data}}
  system_errors: {uses: score, labels: {model: auto}, with: $test.scoring, set: {forecast: $system_forecast, truth: $system_data, noise_free: true}}
  system_baseline: {uses: fit, with: {data: $system_data, model: $model, lags: $system_summary.lags, seed: $run}}
  system_baseline_forecast: {uses: forecast, with: {model: $system_baseline, data: $system_data}}
  system_baseline_errors: {uses: score, with: $test.scoring, set: {forecast: $system_baseline_forecast, truth: $system_data, noise_free: true}}

  # For the table with noise, three of its families are also searched alone.
  family_selection: {uses: halving, with: {<<: *search, families: $alone.families, baselines: null}}
  family_forecast: {uses: forecast, with: {model: $family_selection, data: $system_data}}
  family_errors: {uses: score, with: $test.scoring, set: {forecast: $family_forecast, truth: $system_data, noise_free: true}}
  all_families_errors: {uses: score, labels: {alone: auto}, with: $test.scoring, set: {forecast: $system_forecast, truth: $system_data, noise_free: true}}

  dysts:
    uses: table
    with:
      title: Median sMAPE over the 131 systems of dysts
      scores: [$errors, $baseline_errors]
      rows: [model]
      columns: [points]
      metrics: [{name: smape, label: sMAPE, decimals: 1}]
      labels: &resolutions {points: {"100": 100 points a period, "15": 15 points a period}}
      summary: {over: [series]}
      range: false
      published: published/chaos-dysts.csv
      verdict: figure
      notes:
        - Each system is fitted on its first five sixths, and the rest is forecast from one origin.
  coverage:
    uses: table
    with:
      title: Share of the true values inside the 95% intervals on dysts, as a mean over the systems
      scores: $errors
      rows: [points]
      metrics: [{name: coverage, label: 95% coverage, decimals: 3}]
      labels: *resolutions
      summary: {over: [series], pick: mean}
      range: false
  mackey-glass:
    uses: table
    with:
      title: Mackey-Glass, NRMSE at step 84 over 20 trials
      scores: &generated [$system_errors, $system_baseline_errors]
      where: {test: mackey-glass, noise: 0}
      rows: [model]
      metrics: [{name: nrmse, label: NRMSE}]
      published: published/chaos-mackey-glass.csv
  lorenz:
    uses: table
    with:
      title: Lorenz-63, mean valid time from 1,024 samples
      scores: *generated
      where: {test: lorenz, noise: 0}
      rows: [model]
      metrics: [{name: lyapunov_times, label: Lyapunov times, decimals: 1}]
      summary: {pick: mean}
      published: published/chaos-lorenz.csv
  noisy:
    uses: table
    with:
      title: The generated systems with measurement noise, by auto and by a search of each family alone
      scores: [$all_families_errors, $family_errors]
      headers: {alone: model}
      where: {run: 1..3}
      rows: [test, metric, alone]
      columns: [noise]
      metrics:
        - {name: nrmse, label: NRMSE at step 84, where: {test: mackey-glass}}
        - {name: lyapunov_times, label: Lyapunov times, where: {test: lorenz}, decimals: 1}
      labels: {noise: {"0": no noise, "0.01": 1%, "0.1": 10%}, test: {mackey-glass: Mackey-Glass, lorenz: Lorenz-63}}
      notes:
        - For Mackey-Glass a lower NRMSE is better, and for Lorenz more Lyapunov times are.
        - The noise is a share of the signal's standard deviation. Forecasts start from noisy samples, and are scored against the noise-free signal.

  dysts_claims:
    uses: check
    with:
      scores: $errors
      paper: true
      summary: {over: [series]}
      claims:
        - {that: auto beats the best published median at 100 points a period, metric: smape, where: {points: 100}, below: 67.7}
        - {that: auto beats the best published median at 15 points a period, metric: smape, where: {points: 15}, below: 50.6}
