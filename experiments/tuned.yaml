# yaml-language-server: $schema=../docs/schema.json
title: Generate three systems, search hyperparameters, and compare with the untuned models

params:
  budget: 12
  horizon: 30

sweep:
  run: 1..3
  # The pendulum's angle is not wrapped, so its models learn the change from step to step.
  system:
    mackey-glass: {data: $chaos, difference: false}
    pendulum: {data: $swing, difference: true}
    emission-style: {data: $engine, difference: false}
  family:
    arx:
      space:
        lags: 1..24
        input_lags: 1..24
    gp-ss-sim:
      space:
        lags: {min: 1, max: 24, log: true, integer: true}
        features: [3, 6, 12]
        rollout: {min: 5, max: 60, log: true, integer: true}
        ridge: {min: 0.3, max: 30, log: true}
        lengthscale: {min: 0.3, max: 3, log: true}

# --add takes the model's options as the space to search. Without any, there is one trial.
add:
  family: {name: $added.name, space: $added.space}
defaults:
  family: {space: {standardise: [true]}}

stages:
  chaos:
    uses: mackey-glass
    with: {train: 600, test: 600, noise_variance: 0.001, seed: $run}
  swing:
    uses: pendulum
    with: {train: 400, test: 200, seed: $run}
  engine:
    uses: emission-style
    with: {train: 2000, test: 1000, seed: $run}

  untuned:
    uses: fit
    labels: {model: untuned}
    with: {data: $system.data, model: $family.name, difference: $system.difference, seed: $run}
  tuned:
    uses: tune
    labels: {model: tuned}
    with:
      data: $system.data
      model: $family.name
      space: $family.space
      fixed: {difference: $system.difference}
      budget: $budget
      validation: 0.25
      horizon: $horizon
      origins: 20
      seed: $run

  untuned_ahead:
    uses: forecast
    with: {model: $untuned, data: $system.data, horizon: $horizon, origins: 50}
  tuned_ahead:
    uses: forecast
    with: {model: $tuned, data: $system.data, horizon: $horizon, origins: 50}
  tuned_calibrated:
    uses: calibrate
    with: {forecast: $tuned_ahead, validation: $tuned}
  untuned_errors:
    uses: score
    with: {forecast: $untuned_ahead}
  tuned_errors:
    uses: score
    with: {forecast: $tuned_calibrated}

  result:
    uses: table
    with:
      title: Errors on the test part, over all steps up to the horizon
      scores: [$untuned_errors, $tuned_errors]
      rows: [system, family, model]
      metrics:
        - {name: rmse, label: RMSE}
        - {name: nlpd, label: NLPD}
        - {name: coverage, label: 95% coverage}
      notes: [The tuned models' intervals are also calibrated on validation data.]
  gain:
    uses: compare
    with: {title: Tuned against untuned, scores: [$untuned_errors, $tuned_errors], against: untuned}
  trials:
    uses: trials
    with: {title: One of the searches, search: $tuned, where: {system: mackey-glass, family: gp-ss-sim, run: 1}}
  progress:
    uses: plot
    with:
      layers: [{rows: $tuned.trials.csv, x: trial, y: best, mark: steps}]
      panels: [system]
      y_axis: {label: best validation RMSE so far, log: true}
