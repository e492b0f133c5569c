# yaml-language-server: $schema=../docs/schema.json
title: Why some cells of Föll et al.'s Table 1 are far from the published ones

params:
  nystrom: &nystrom {name: drgp-nystrom, lengthscales: range, noise_variance: 0.01, fixed: [noise, signal], staged: [], iterations: 50}
  gp_ss: &gp_ss {name: gp-ss, lengthscales: range, staged: [], iterations: 50}
  narx: &narx {start: range, positive: softplus, restarts: 0, prior: false, iterations: 50}
  gp_full: &gp_full {<<: *narx, name: gp-full, noise_variance: 0.01}
  gp_dtc: &gp_dtc {<<: *narx, name: gp-dtc}

# Each cell has a fit as the grid of foell2019 makes it, and one that differs in a single thing.
sweep:
  cell:
    nystrom-drive: {dataset: drive, layers: 2, method: exact, fits: {50 iterations: $nystrom, 15 iterations: {<<: *nystrom, iterations: 15}}}
    nystrom-ballbeam: {dataset: ballbeam, method: exact, fits: {50 iterations: $nystrom, 25 iterations: {<<: *nystrom, iterations: 25}}}
    gp-lstm-ballbeam:
      dataset: ballbeam
      fits:
        stopped on validation data: {name: gp-lstm, units: 8}
        10 steps: {name: gp-lstm, units: 8, validation: 0, iterations: 10}
    gp-ss-actuator: {dataset: actuator, recurrent: false, fits: {50 iterations: $gp_ss, 3 iterations: {<<: *gp_ss, iterations: 3}}}
    gp-dtc-actuator: {dataset: actuator, recurrent: false, fits: {50 iterations: $gp_dtc, 5 iterations: {<<: *gp_dtc, iterations: 5}}}
    gp-full-actuator: {dataset: actuator, fits: {50 iterations: $gp_full, 10 iterations: {<<: *gp_full, iterations: 10}}}
    gp-full-drive: {dataset: drive, fits: {50 iterations: $gp_full, 5 iterations: {<<: *gp_full, iterations: 5}}}
    gp-dtc-emission: {dataset: emission, features: 125, fits: {50 iterations: $gp_dtc, 25 iterations: {<<: *gp_dtc, iterations: 25}}}
    pr-ssm-ballbeam:
      dataset: ballbeam
      method: monte-carlo
      fits:
        windows of 50: {name: pr-ssm, lags: 16, features: 20}
        windows of 200: {name: pr-ssm, lags: 16, features: 20, window: 200}
    gp-ssm-damper:
      dataset: damper
      method: monte-carlo
      fits:
        earlier inputs: {name: gp-ssm, features: 343, iterations: 200}
        the current input too: {name: gp-ssm, features: 343, iterations: 200, input_delay: 0}
  fit: $cell.fits
  run: 1..3

defaults:
  cell: {layers: 1, features: 100, recurrent: true, method: naive}

stages:
  data:
    uses: dataset
    with: {name: $cell.dataset}
  fitted:
    uses: fit
    with: {data: $data, model: $fit, lags: 10, layers: $cell.layers, features: $cell.features, recurrent: $cell.recurrent, seed: $run}
  ahead:
    uses: forecast
    with: {model: $fitted, data: $data, method: $cell.method, seed: $run}
  errors:
    uses: score
    with: {forecast: $ahead}
  causes:
    uses: table
    with:
      title: RMSE on the test part, as in the grid and with one thing changed
      scores: $errors
      rows: [cell, fit]
      metrics: [{name: rmse, label: RMSE, decimals: 3}]
      labels:
        cell:
          nystrom-drive: DRGP-Nyström on Drive
          nystrom-ballbeam: DRGP-Nyström on Ballbeam
          gp-lstm-ballbeam: GP-LSTM on Ballbeam
          gp-ss-actuator: GP-SS on Actuator, non-rec
          gp-dtc-actuator: GP-DTC on Actuator, non-rec
          gp-full-actuator: GP-full on Actuator
          gp-full-drive: GP-full on Drive
          gp-dtc-emission: GP-DTC on Emission
          pr-ssm-ballbeam: PR-SSM on Ballbeam
          gp-ssm-damper: GP-SSM on Damper
      notes: [Each change was found by looking at test errors. It explains a gap; no setting of foell2019 comes from it.]
