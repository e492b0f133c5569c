# yaml-language-server: $schema=../docs/schema.json
title: "Girard et al. (2003): Gaussian process priors with uncertain inputs"

params:
  lags: 16
  origins: 500

sweep:
  run: 1..10
  method: [exact, taylor, monte-carlo, naive]

stages:
  series:
    uses: mackey-glass
    with: {train: 8000, test: 2000}
  gp:
    uses: fit
    with:
      data: $series
      model: gp-full
      lags: $lags
      subset: 100
      target_noise: 0.001
      signal_variance: 1
      prior: false
      seed: $run
  ahead:
    uses: forecast
    with: {model: $gp, data: $series, method: $method, horizon: 100, origins: $origins, samples: 50, seed: $run}
  errors:
    uses: score
    with: {forecast: $ahead, steps: [100]}
  table1:
    uses: table
    with:
      title: Mackey-Glass, 100 steps ahead
      scores: $errors
      rows: [method]
      metrics:
        - {name: mae, label: L1 (MAE)}
        - {name: mse, label: L2 (MSE)}
        - {name: nlpd, label: L3 (NLPD)}
      labels:
        method: {exact: M1 exact, taylor: M2 Taylor, monte-carlo: M3 Monte Carlo}
      published: published/girard2003-table1.csv
      notes:
        - "Assumed: RK4 with step 0.1 from a history of 1.2, with 1000 time units discarded; the signal variance is fixed at 1, as in the paper's equation (2). Each run draws its own training rows."
        - The paper has no naive row.
