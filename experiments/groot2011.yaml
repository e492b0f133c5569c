# yaml-language-server: $schema=../docs/schema.json
title: "Groot, Lucas and van den Bosch (2011): multiple-step forecasting with sparse Gaussian processes"

params:
  horizon: 100
  prior: false

sweep:
  run: 1..10
  model:
    gp-full: {name: gp-full, subset: 200}
    gp-fitc: {name: gp-fitc}
  timed:
    all-rows: {name: gp-full, restarts: 0}
    subset: {name: gp-full, subset: 200}
    sparse: {name: gp-fitc}

stages:
  # Example 1: x′ = 0.95 tanh x + sin u.
  system:
    uses: tanh
    with: {train: 1000, test: $horizon, test_input: {amplitude: 3}, noise: 0.5, seed: $run}
  fit1:
    uses: fit
    with: {data: $system, model: $model, lags: 1, features: 20, prior: $prior, seed: $run}
  ahead1:
    uses: forecast
    with: {model: $fit1, data: $system, method: exact, horizon: $horizon}
  errors1:
    uses: score
    labels: {example: 1}
    with: {forecast: $ahead1, each: [origin]}

  # Example 2: Mackey-Glass.
  series:
    uses: mackey-glass
    with: {train: 1200, test: 1200, noise_variance: 0.001, seed: $run}
  fit2:
    uses: fit
    with: {data: $series, model: $model, lags: 16, features: 40, prior: $prior, seed: $run}
  ahead2:
    uses: forecast
    with: {model: $fit2, data: $series, method: exact, horizon: $horizon, origins: 12}
  errors2:
    uses: score
    labels: {example: 2}
    with: {forecast: $ahead2, each: [origin]}

  table1:
    uses: table
    with:
      title: Errors over 100 steps ahead
      style: paper
      scores: [$errors1, $errors2]
      rows: [metric]
      columns: [example, model]
      metrics:
        - {name: rmse, label: RMSE, decimals: 2}
        - {name: mae, label: MAE, decimals: 2}
      summary: {over: [run, origin]}
      labels:
        example: {1: Example 1, 2: Example 2}
        model: {gp-full: GP, gp-fitc: FITC}
      published: published/groot2011-table1.csv
      notes:
        - GP is the exact GP on 200 random rows. FITC has all rows, and 20 or 40 pseudo-inputs.
        - "Assumed for Example 1: u is uniform and independent, and the noise has standard deviation 0.5, which is inferred from the published errors."
        - "Assumed for Example 2: the noise is on the whole series. The paper shows one forecast; each of our runs has 12 origins."
  figure1:
    uses: plot
    with:
      title: "Example 1: the tanh system, 100 steps ahead"
      layers: [{forecast: $ahead1, x: step}]
      panels: [model]
      columns: 1
      labels:
        model: {gp-full: GP on 200 rows, gp-fitc: FITC with 20 pseudo-inputs}
  figure2:
    uses: plot
    with:
      title: "Example 2: Mackey-Glass, 100 steps ahead"
      layers: [{forecast: $ahead2, x: step}]
      panels: [model]
      columns: 1
      labels:
        model: {gp-full: GP on 200 rows, gp-fitc: FITC with 40 pseudo-inputs}

  # The paper's second claim: a step ahead costs M² in place of N².
  record:
    uses: mackey-glass
    with: {train: 1200, test: 1200, noise_variance: 0.001}
  contender:
    uses: fit
    with: {data: $record, model: $timed, lags: 16, features: 40, prior: $prior}
  race:
    uses: forecast
    with: {model: $contender, data: $record, method: exact, horizon: 100, origins: 100}
  speed:
    uses: table
    with:
      title: Time for one step of exact moment matching, on Example 2
      style: paper
      times: $race
      rows: [timed]
      metrics: [{name: seconds, label: µs per step, scale: 100, decimals: 1}]
      headers: {timed: model}
      labels:
        timed: {all-rows: "GP, N = 1184", subset: "GP, N = 200", sparse: "FITC, M = 40"}
      notes:
        - The time of a forecast of 10,000 steps, loading and writing included. Other tasks share the cores unless the run has -j 1.

  claims:
    uses: check
    with:
      scores: [$errors1, $errors2]
      paper: true
      runs: 2
      summary: {over: [run, origin]}
      claims:
        - that: FITC has a lower error than the subset GP on Example 1
          metric: rmse
          where: {example: 1, model: gp-fitc}
          below: {where: {model: gp-full}}
        - that: FITC has much less error than the subset GP on Mackey-Glass
          metric: rmse
          where: {example: 2, model: gp-fitc}
          below: {where: {model: gp-full}, times: 0.67}
