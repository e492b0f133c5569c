# yaml-language-server: $schema=../docs/schema.json
title: "Haji Ghassemi and Deisenroth (2014): long-term forecasting with periodic Gaussian processes"

params:
  prior: false
  starts: 100
  trajectories: 100
  steps: [20, 40, 60, 80, 100]

sweep:
  run: 1..10
  method: [DA, SA, BASE]
  variance: [0, 1e-4, 1e-3, 1e-2, 1e-1, 1]
  kernel:
    gaussian: {name: gp-full, kernel: se}
    periodic: {name: gp-full, kernel: periodic}

stages:
  # Section 4.1: the quality of the double approximation.
  signal:
    uses: periodic-signal
    with: {seed: $run}
  wave:
    uses: fit
    with: {data: $signal, model: gp-full, kernel: periodic, lags: 0, input_lags: 1, input_delay: 0, prior: $prior, seed: $run}
  probes:
    uses: periodic-signal
    with: {test: 100, repeats: 100, input_variance: $variance, seed: $run}
  quality:
    uses: uncertain-input
    with: {model: $wave, data: $probes, variance: $variance, method: $method, densities: [0, 2], seed: $run}
  table1:
    uses: table
    with:
      title: A periodic function at an uncertain input
      style: paper
      scores: $quality
      rows: [method]
      columns: [metric, variance]
      metrics:
        - {name: nlpd, label: NLPD, decimals: 2}
        - {name: rmse, label: RMSE (×10⁻²), scale: 100, decimals: 1}
      headers: {variance: σ²}
      published: published/ghassemi2014-table1.csv
      notes:
        - DA is the double approximation, SA the Gaussian with the samples' moments, and BASE a kernel density estimate.
        - "Assumed: 100 input means; the targets carry noise; RMSE is taken for each mean and then averaged; SA and BASE draw 1000 samples apart from the targets; BASE has Silverman's bandwidth. Each run draws its own noise."
  figure3:
    uses: plot
    with:
      title: Predictive densities of the periodic GP at a Gaussian input
      layers:
        - {rows: $quality.density.csv, x: y, y: density, by: [input]}
      where: {run: 1, variance: [1e-2, 1e-1, 1]}
      panels: [input, variance]
      columns: 3
      headers: {input: μ, variance: σ²}

  # Figure 1: each kernel beyond the training inputs.
  sample:
    uses: periodic-signal
  latent:
    uses: periodic-signal
    with: {noise_variance: 0}
  curve:
    uses: fit
    with: {data: $sample, model: $kernel, lags: 0, input_lags: 1, input_delay: 0, prior: $prior}
  beyond:
    uses: uncertain-input
    with: {model: $curve, data: $latent, variance: 0}
  figure1:
    uses: plot
    with:
      title: A periodic signal, within and beyond the training inputs
      layers:
        - {rows: $beyond.predictions.csv, x: input_x, y: mean, variance: variance, label: mean ± 2σ}
        - {rows: $sample.train.series.csv, x: x, y: y, mark: points, label: training targets, color: red}
        - {rows: $latent.test.series.csv, x: x, y: y, label: true function, color: black, dash: dotted}
      panels: [kernel]
      columns: 1
      x_axis: x
      y_axis: f(x)
      labels:
        kernel: {gaussian: Gaussian kernel, periodic: Periodic kernel}

  # Section 4.2: the pendulum in its limit cycle.
  swing:
    uses: pendulum
    with: {train: 300, seed: $run}
  motion:
    uses: fit
    with: {data: $swing, model: $kernel, lags: 1, difference: true, noisy_lags: false, prior: $prior, seed: $run}
  trials:
    uses: pendulum-trials
    with: {model: $motion, data: $swing, steps: $steps, starts: $starts, trajectories: $trajectories, start_variance: 0.01, seed: $run}
  tracking:
    uses: score
    with: {forecast: $trials, steps: $steps, each: [step, output], per_origin: true}
  table2:
    uses: table
    with:
      title: Pendulum tracking, k steps ahead
      style: paper
      scores: $tracking
      rows: [kernel]
      columns: [metric, output, step]
      metrics:
        - {name: nlpd, label: NLPD, decimals: 2, exclude: {output: [angle, velocity]}}
        - {name: rmse, label: RMSE, decimals: 2, where: {output: [angle, velocity]}}
      labels:
        kernel: {gaussian: Gaussian, periodic: Periodic}
        output: {velocity: angular velocity}
      published: published/ghassemi2014-table2.csv
      notes:
        - "Assumed: a rod of 1 kg and 1 m with torque 3 N m and friction 0.3 N m s, sampled every 0.1 s. The paper gives no constants, so its pendulum is not ours."
        - "Assumed: the initial states are drawn about the last training sample; NLPD is that of the joint Gaussian; measurement noise is scored but not fed back; the two states' GPs share their frequencies."
  ahead:
    uses: forecast
    with: {model: $motion, data: $swing, horizon: 100, start_variance: 0.01}
  figure4:
    uses: plot
    with:
      title: The pendulum's limit cycle, 100 steps ahead
      layers:
        - {data: $swing, history: 30}
        - {forecast: $ahead}
      panels: [output, kernel]
      columns: 2
      labels:
        kernel: {gaussian: Gaussian kernel, periodic: Periodic kernel}
        output: {angle: angle (rad), velocity: angular velocity (rad/s)}

  claims:
    uses: check
    with:
      scores: [$quality, $tracking]
      paper: true
      claims:
        - that: DA matches SA at every input variance
          metric: nlpd
          where: {method: DA}
          below: {where: {method: SA}, value: 0.05}
          above: {where: {method: SA}, value: -0.05}
        - that: The periodic GP holds the pendulum's angle for 100 steps
          metric: rmse
          where: {kernel: periodic, output: angle}
          below: 0.5
        - that: The Gaussian kernel has lost the angle by half a turn at step 100
          metric: rmse
          where: {kernel: gaussian, output: angle, step: 100}
          above: 3.14
        - that: The periodic GP has the better predictive density at every step
          metric: nlpd
          where: {kernel: periodic}
          below: {where: {kernel: gaussian}}
