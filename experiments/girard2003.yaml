# yaml-language-server: $schema=../docs/schema.json
title: "Girard et al. (2003): Gaussian process priors with uncertain inputs"

params:
  lags: 16
  origins: 500
  methods: {exact: M1 exact, taylor: M2 Taylor, monte-carlo: M3 Monte Carlo}
  losses:
    - {name: mae, label: L1 (MAE)}
    - {name: mse, label: L2 (MSE)}
    - {name: nlpd, label: L3 (NLPD)}

sweep:
  run: 1..10
  method: [exact, taylor, monte-carlo, naive]
  draw: 1..3   # the runs of the pH process, whose fits take far longer

exclude:
  - {method: monte-carlo, draw: 1..100}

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
      style: paper
      scores: $errors
      rows: [method]
      metrics: $losses
      labels: {method: $methods}
      published: published/girard2003-table1.csv
      notes:
        - "Assumed: RK4 with step 0.1 from a history of 1.2, with 1000 time units discarded; the signal variance is fixed at 1, as in the paper's equation (2). Each run draws its own training rows."
        - The paper has no naive row.
  examples:
    uses: forecast
    with: {model: $gp, data: $series, method: $method, horizon: 100, origins: 3, stride: 500, samples: 50, paths: 50, seed: $run}
  figure1:
    uses: plot
    with:
      title: Mackey-Glass from three origins, with ± 2σ
      layers:
        - {forecast: $examples, x: step, where: {method: monte-carlo}, hide: mean}
        - {forecast: $examples, x: step, where: {method: [exact, taylor]}}
      panels: [origin]
      columns: 1
      height: 5.7
      labels: {method: $methods}
  figure2:
    uses: plot
    with:
      title: Mackey-Glass, 100 steps ahead
      layers:
        - {forecast: $ahead, step: 100, hide: band, panel: means}
        - {forecast: $ahead, step: 100, y: spread, panel: uncertainties}
      where: {method: [exact, taylor, monte-carlo]}
      x_axis: {max: 8600}
      columns: 1
      labels: {method: $methods}

  tank:
    uses: ph
    with: {train: 1236, test: 408, noise: 0.002, standardise: true, seed: $draw}
  tank_gp:
    uses: fit
    with: {data: $tank, model: gp-full, lags: 8, restarts: 0}
  tank_ahead:
    uses: forecast
    with: {model: $tank_gp, data: $tank, method: $method, horizon: 10, stride: 2, seed: $draw}
  tank_errors:
    uses: score
    with: {forecast: $tank_ahead, steps: [10]}
  ph:
    uses: table
    with:
      title: The pH process, 10 steps ahead
      style: paper
      scores: $tank_errors
      rows: [method]
      metrics: $losses
      summary: {over: [draw]}
      labels: {method: $methods}
      published: published/girard2003-ph.csv
      notes:
        - "Assumed: Henson and Seborg's tank, sampled every 15 s, with a base flow uniform in [10, 21] ml/s and held for 4 to 16 samples, and noise of standard deviation 0.002. Each draw has its own signal, and 200 origins."
        - The hyperparameters have a weak prior. The paper has no exact row.
  figure3:
    uses: plot
    with:
      title: The pH process in z-scores, with ± 2σ
      layers:
        - {forecast: $tank_ahead, x: step, panel: 1 to 10 steps ahead}
        - {forecast: $tank_ahead, step: 10, panel: 10 steps ahead}
      where: {method: [taylor, naive]}
      over: [draw]
      columns: 1
      labels: {method: $methods}

  claims:
    uses: check
    with:
      paper: true
      scores: $errors
      claims:
        - that: On Mackey-Glass, propagation has under a tenth of the NLPD of naive feedback
          metric: nlpd
          where: {method: [exact, taylor, monte-carlo]}
          below: {where: {method: naive}, times: 0.1}
        - that: The exact moments have a lower NLPD than the Taylor expansion
          metric: nlpd
          where: {method: exact}
          below: {where: {method: taylor}}
        - that: They have a lower absolute error too
          metric: mae
          where: {method: exact}
          below: {where: {method: taylor}}
          known: the two are level over our runs
        - that: The Gaussian approximation is as good as sampling
          metric: nlpd
          where: {method: exact}
          below: {where: {method: monte-carlo}, value: 0.05}
  ph_claims:
    uses: check
    with:
      paper: true
      scores: $tank_errors
      summary: {over: [draw]}
      claims:
        - that: On the pH process, propagation has under a tenth of the NLPD of naive feedback
          metric: nlpd
          where: {method: [exact, taylor]}
          below: {where: {method: naive}, times: 0.1}
