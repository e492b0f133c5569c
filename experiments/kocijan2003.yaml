# yaml-language-server: $schema=../docs/schema.json
title: "Kocijan, Girard and Leith (2003): incorporating linear local models in Gaussian process models"

params:
  points: 6
  large: {low: -1, high: 1, hold: 10}
  set_points: [1.95, 1.7, -1.95, -1.7, 1.85]
  titles: {rest: equilibria from rest, tour: equilibria on a tour}
  legend: >-
    The models "rest" and "tour" have 10 local models and 6 points. The equilibria of rest are reached from rest, and cover
    half of each branch; those of tour go round both branches. "plain" is a GP on 200 points of the large-signal run.

sweep:
  run: 1..10
  model:
    rest: {equilibria: {count: 10, magnitude: 0.03}}
    tour: {equilibria: {tour: [1, 0.575, 0.15, -0.275, -0.7, -1, -0.575, -0.15, 0.275, 0.7], magnitude: 0.03}}
  amplitude: [0.5, 1]
  method: [naive, exact, monte-carlo]
  law:
    paper: {method: naive, correct: false, low: null, high: null, penalty: 0}
    corrected: {method: naive, correct: true, low: -1, high: 1, penalty: 0}
    cautious: {method: exact, correct: true, low: -1, high: 1, penalty: 1}
  variance: [0.001, 0.1, 1]
  formulas: [exact, naive]

stages:
  # Records around the equilibria, then a large-signal run to pick the points from.
  local:
    uses: bistable
    with:
      equilibria: $model.equilibria
      input: $large
      train: 2000
      test: 0
      settle: 200
      noise_bound: 0.001
      seed: $run
  gp:
    uses: fit
    with: {data: $local, model: gp-derivative, lags: 1, points: $points}

  # The same large-signal run alone, for the plain GP, and the validation signal.
  global:
    uses: bistable
    with: {input: $large, train: 2000, test: 0, settle: 200, noise_bound: 0.001, seed: $run}
  plain:
    uses: fit
    labels: {model: plain}
    with: {data: $global, model: gp-full, lags: 1, subset: 200, seed: $run}
  signal:
    uses: bistable
    with: {input: $large, test_input: {amplitude: $amplitude}, test: 200, warmup: 1, settle: 200, noise_bound: 0.001, seed: $run}

  # Validation.
  ahead:
    uses: forecast
    with: {model: $gp, data: $signal, method: $method, samples: 200, seed: $run}
  errors:
    uses: score
    with: {forecast: $ahead}
  plain_ahead:
    uses: forecast
    with: {model: $plain, data: $signal, method: $method, samples: 200, seed: $run}
  plain_errors:
    uses: score
    with: {forecast: $plain_ahead}
  validation:
    uses: table
    with:
      title: Simulation of the validation signal, without propagation
      style: paper
      scores: $errors
      where: {model: rest, method: naive}
      rows: [amplitude]
      metrics:
        - {name: mae, label: AE}
        - {name: mse, label: SE}
        - {name: nlpd, label: LD}
      published: published/kocijan2003-validation.csv
      notes:
        - The report gives neither its signal nor its six points, and its one set of figures stands beside both amplitudes.
        - "Assumed: the equilibria are reached from rest, for inputs spread evenly over [−1, 1]. Each point is the sample of a large-signal run that the model so far predicts worst. The validation signal is 20 steps of 10 samples, from an equilibrium."
  comparison:
    uses: table
    with:
      title: 36 observations against a plain GP on 200 points, with and without propagation
      style: paper
      scores: [$errors, $plain_errors]
      rows: [amplitude, model, method]
      metrics:
        - {name: mae, label: AE}
        - {name: nlpd, label: LD}
      notes: $legend
  figure4-1:
    uses: plot
    with:
      title: Response on the validation signal
      layers: {forecast: $ahead, x: step, label: GP mean ± 2σ}
      where: {amplitude: 0.5, method: naive}
      panels: [model]
      columns: 1
      labels: {model: $titles}
  figure5-1:
    uses: plot
    with:
      title: Response at twice the amplitude
      layers: {forecast: $ahead, x: step}
      where: {amplitude: 1, method: [naive, exact], run: [1, 2, 3]}
      panels: [run, model]
      columns: 2
      height: 5.4
      labels:
        model: $titles
        method: {naive: "without propagation, ± 2σ", exact: "with propagation, ± 2σ"}

  # The one-step error over the operating region.
  map:
    uses: surface
    with: {model: $gp, data: $local, inputs: [-1, 1], outputs: [-2, 2], points: 61}
  plain_map:
    uses: surface
    with: {model: $plain, data: $global, inputs: [-1, 1], outputs: [-2, 2], points: 61}
  region:
    uses: table
    with:
      title: One-step error over u in [−1, 1] and y in [−2, 2]
      style: paper
      scores: [$map, $plain_map]
      rows: [model]
      metrics: [{name: mae, label: mean}, {name: largest, better: lower}]
      notes: $legend
  figure4-2:
    uses: plot
    with:
      title: One-step error of the model
      layers:
        - {rows: $map.surface.csv, x: input, y: output, z: error}
        - {rows: $map.equilibria.csv, x: input, y: output, label: equilibria of the plant, color: black}
        - {rows: $map.sites.csv, x: input, y: output, by: kind, mark: points, color: black}
      where: {run: 1}
      panels: [model, run]
      labels: {model: $titles}
      x_axis: u(k)
      y_axis: y(k)
      headers: {error: model − plant}

  # Predictive control of the true plant.
  loop:
    uses: control
    with:
      model: $gp
      data: $local
      set_points: $set_points
      hold: 40
      start_input: 0.1
      horizon: 8
      method: $law.method
      correct: $law.correct
      low: $law.low
      high: $law.high
      variance_penalty: $law.penalty
      per_set_point: true
      seed: $run
  plain_loop:
    uses: control
    with: {model: $plain, data: $global, set_points: $set_points, hold: 40, start_input: 0.1, horizon: 8, method: naive, per_set_point: true, seed: $run}
    labels: {law: paper}
  tracking:
    uses: table
    with:
      title: Distance from the set point w, over the last quarter of its 40 samples
      style: paper
      scores: [$loop, $plain_loop]
      rows: [model, law]
      columns: [set_point]
      metrics: [{name: offset, decimals: 2, better: lower}]
      headers: {set_point: w =}
      notes:
        - The law "paper" is the report's. "corrected" limits u to [−1, 1], and adds the model's error over the last 8 samples to its forecast. "cautious" also adds the forecast's variance to the cost.
        - "Assumed: the set points, and a time constant of 3 samples for the reference."
  figure4-3:
    uses: plot
    with:
      title: Predictive control with the local models
      layers:
        - {rows: $loop, x: sample, y: output, mark: paths, color: grey, label: each run, panel: y}
        - {rows: $loop, x: sample, y: set_point, mark: steps, hide: band, color: black, dash: dashed, label: set point, panel: y}
        - {rows: $loop, x: sample, y: output, hide: band, color: blue, label: median, panel: y}
        - {rows: $loop, x: sample, y: input, mark: paths, color: grey, label: each run, panel: u, where: {law: corrected}}
        - {rows: $loop, x: sample, y: input, hide: band, color: blue, label: median, panel: u, where: {law: corrected}}
      where: {law: [paper, corrected]}
      panels: [panel, law, model]
      columns: 2
      height: 5.4
      headers: {output: y, input: u}
      labels:
        law: {paper: the report's law, corrected: corrected law}
        model: $titles
        panel: {y: "", u: ""}

  # The check of chapter 5's formulas that the report leaves undone.
  sampled:
    uses: moment-check
    with: {model: $gp, data: $global, method: $formulas, variance: $variance, points: 10, samples: 5000, seed: $run}
  moments:
    uses: table
    with:
      title: The moments of one step against Monte Carlo
      style: paper
      scores: $sampled
      summary: {over: [model, run]}
      rows: [variance, moment]
      columns: [formulas]
      metrics:
        - {name: size, label: sampled, where: {formulas: exact}}
        - {name: difference, better: lower, where: {formulas: exact}}
        - {name: z, decimals: 2, better: lower}
      range: false
      headers: {variance: input variance}
      notes:
        - Root mean squares over 10 Gaussian inputs of 5,000 samples each, in z-scores. The covariance is that with the input.
        - z is the difference in standard errors of the sampling, and is near 1 for an exact formula. The naive formulas ignore the input's variance, and show what a wrong one gives.

  claims:
    uses: check
    with:
      paper: true
      scores: [$errors, $plain_errors, $loop, $sampled]
      claims:
        - that: The model of 36 observations simulates the validation signal within the published error
          metric: mae
          where: {model: [rest, tour], amplitude: 0.5, method: naive}
          below: 0.0467
        - that: With equilibria round both branches, it is within five times the error of the plain GP on 200 points
          metric: mae
          where: {model: tour, amplitude: 0.5, method: naive}
          below: {where: {model: plain}, times: 5}
        - that: So it is with equilibria from rest
          metric: mae
          where: {model: rest, amplitude: 0.5, method: naive}
          below: {where: {model: plain}, times: 5}
          known: those leave half of each branch unobserved
        - that: On the model of the tour, the corrected controller follows set points on both branches
          metric: offset
          where: {model: tour, law: [corrected, cautious]}
          below: 0.05
        - that: So does the report's own law, on either model
          metric: offset
          where: {law: paper}
          below: 0.05
          known: the model misplaces the boundary between the branches, and the loop often comes to rest there
        - that: The exact moments agree with Monte Carlo, within its sampling error
          metric: z
          where: {formulas: exact}
          below: 1.6
