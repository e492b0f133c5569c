# yaml-language-server: $schema=../../../docs/schema.json
title: "Föll et al. (2019): Deep recurrent Gaussian process with variational sparse spectrum approximation"

params:
  lags: $dataset.lags
  layers: $dataset.layers
  features: $dataset.features

  # What is tried on the four small sets, and on the three large ones. The paper's whole
  # grid is --set 'small=$whole' --set 'large=$whole'.
  small: {runs: 1..5, widths: [16, 64], depths: [1, 2], gibbs: 600, noises: {fixed: $fixed_noise, learnt: $learnt_noise}}
  large: {runs: 1, widths: 32, depths: 2, gibbs: 200, noises: {fixed: $fixed_noise}}
  whole: {runs: 1..5, widths: [8, 16, 32, 64, 128], depths: 1..3, gibbs: 600, noises: {fixed: $fixed_noise, learnt: $learnt_noise}}
  fixed_noise: {variance: 0.01, staged: noise}
  learnt_noise: {variance: null, staged: []}

  # σ and s stay fixed throughout.
  spectral: {name: $model.name, lengthscales: range, iterations: 100, first_stage: 1, fixed: $dataset.fixed}
  spectral_narx: {name: $model.name, lengthscales: range, iterations: 50, first_stage: 1, staged: $setting.staged}
  narx: {name: $model.name, iterations: 50, prior: false, noise_variance: $setting.variance}
  network: {name: $model.name, units: $setting}
  deep: {name: $model.name, layers: $setting}

  # The rows that have no width or depth to choose.
  unsized: [drgp-vss, drgp-vss-ip, drgp-ss, drgp-ss-ip, drgp-nystrom, pr-ssm, gp-ssm, gp-vss, gp-ss, gp-dtc, gp-fitc, gp-full, mean, arx, fir]
  # The rows that the ablations leave out.
  rivals: [gp-lstm, lstm, rnn, dgp-ds, dgp-rff, pr-ssm, gp-ssm, gp-vss, gp-ss, gp-dtc, gp-fitc, gp-full, mean, arx, fir]

  names:
    model:
      drgp-vss: DRGP-VSS
      drgp-vss-ip: DRGP-VSS-IP
      drgp-ss: DRGP-SS
      drgp-ss-ip: DRGP-SS-IP
      drgp-nystrom: DRGP-Nyström
      gp-lstm: GP-LSTM
      lstm: LSTM
      rnn: RNN
      dgp-ds: DGP-DS
      dgp-rff: DGP-RFF
      pr-ssm: PR-SSM
      gp-ssm: GP-SSM
      gp-vss: GP-VSS
      gp-ss: GP-SS
      gp-dtc: GP-DTC
      gp-fitc: GP-FITC
      gp-full: GP-full
      mean: Training mean
      arx: Linear ARX
      fir: Linear FIR
    dataset: {emission: Emission, power-load: Power Load, damper: Damper, actuator: Actuator, ballbeam: Ballbeam, dryer: Dryer, drive: Drive}
    recurrent: {"true": rec, "false": non-rec}

sweep:
  dataset:
    emission: {layers: 1, features: 125, lags: 10, grid: $large, fixed: []}
    power-load: {layers: 1, features: 125, lags: 12, grid: $large, fixed: []}
    damper: {layers: 2, features: 125, lags: 10, grid: $large, fixed: []}
    actuator: {layers: 2, features: 100, lags: 10, grid: $small, fixed: [spectral-points]}
    ballbeam: {layers: 1, features: 100, lags: 10, grid: $small, fixed: []}
    dryer: {layers: 1, features: 100, lags: 10, grid: $small, fixed: []}
    drive: {layers: 2, features: 100, lags: 10, grid: $small, fixed: []}
  recurrent: [true, false]
  # A row has the options of its fit, the settings that it tries, and its way ahead.
  model:
    drgp-vss: {fit: $setting, settings: {only: $spectral}, method: exact}
    drgp-vss-ip: {fit: $setting, settings: {only: $spectral}, method: exact}
    drgp-ss: {fit: $setting, settings: {only: $spectral}, method: exact}
    drgp-ss-ip: {fit: $setting, settings: {only: $spectral}, method: exact}
    drgp-nystrom: {fit: $setting, settings: {only: {name: drgp-nystrom, lengthscales: range, iterations: 50, first_stage: 1}}, method: exact}
    gp-lstm: {fit: $network, settings: $dataset.grid.widths, method: naive}
    lstm: {fit: $network, settings: $dataset.grid.widths, method: naive}
    rnn: {fit: $network, settings: $dataset.grid.widths, method: naive}
    dgp-ds: {fit: $deep, settings: $dataset.grid.depths, method: naive}
    dgp-rff: {fit: $deep, settings: $dataset.grid.depths, method: naive}
    pr-ssm: {fit: $setting, settings: {only: {name: pr-ssm, lags: 16, features: 20}}, method: monte-carlo}
    gp-ssm: {fit: $setting, settings: {only: {name: gp-ssm, features: 343, iterations: $dataset.grid.gibbs}}, method: monte-carlo}
    gp-vss: {fit: $spectral_narx, settings: $dataset.grid.noises, method: naive}
    gp-ss: {fit: $spectral_narx, settings: $dataset.grid.noises, method: naive}
    gp-dtc: {fit: $narx, settings: $dataset.grid.noises, method: naive}
    gp-fitc: {fit: $narx, settings: $dataset.grid.noises, method: naive}
    gp-full: {fit: $narx, settings: $dataset.grid.noises, method: naive}
    mean: {fit: $setting, settings: {only: mean}, method: null}
    arx: {fit: $setting, settings: {only: arx}, method: null}
    fir: {fit: $setting, settings: {only: fir}, method: null}
  setting: $model.settings
  run: $dataset.grid.runs

exclude:
  - {dataset: [power-load, damper, ballbeam, dryer], recurrent: false}
  - {model: [pr-ssm, gp-ssm, arx], recurrent: false}
  - {model: $unsized, purpose: validation}

stages:
  data:
    uses: dataset
    with: {name: $dataset.name}
  fitted:
    uses: fit
    with: {data: $data, model: $model.fit, lags: $lags, layers: $layers, features: $features, recurrent: $recurrent, seed: $run}
  ahead:
    uses: forecast
    with: {model: $fitted, data: $data, method: $model.method, seed: $run}
  errors:
    uses: score
    with: {forecast: $ahead}

  # For the table of medians, one fit of each width or depth is tried on the end of the training part.
  split:
    uses: holdout
    with: {data: $data}
  trial:
    uses: fit
    labels: {purpose: validation}
    with: {data: $split, model: $model.fit, lags: $lags, layers: $layers, features: $features, recurrent: $recurrent}
  trial_ahead:
    uses: forecast
    with: {model: $trial, data: $split, method: $model.method}
  trial_errors:
    uses: score
    with: {forecast: $trial_ahead}
  chosen:
    uses: select
    over: [setting, purpose]
    with: {scores: $trial_errors, from: $errors, average: purpose}

  table1:
    uses: table
    with:
      title: RMSE of the free simulation, best run
      scores: $errors
      rows: [model]
      columns: [dataset, recurrent]
      metrics: [{name: rmse, label: RMSE, decimals: 3}]
      instead: [{where: {dataset: power-load}, metric: rmse, use: nrmse}]
      exclude: [{model: [mean, arx, fir]}]
      summary: {over: [run, setting], pick: min, by: rmse}
      best: true
      counts: true
      labels: $names
      published: published/foell2019-table1.csv
      notes:
        - The paper also prints the best of several runs, picked on the test data. The table of medians is the fairer one.
        - "The DRGPs keep σ = 0.1 and s = 1 throughout, for 100 iterations (Nyström: 50). On Actuator their spectral points are fixed too. These choices, among those that the paper allows, were made on validation data."
        - "Assumed: the NARX rows feed back their mean. The GPs among them take 50 iterations."
        - The paper trains its two DGPs on all rows at once (batch 0), and every network for a fixed number of iterations (validation 0).
        - The paper copied its PR-SSM and GP-SSM cells, and those of DRGP-Nyström and GP-LSTM on Drive and Actuator, from other papers.
  medians:
    uses: table
    with:
      title: RMSE of the free simulation, median and range
      scores: [$errors, $chosen]
      rows: [model]
      columns: [dataset, recurrent]
      metrics: [{name: rmse, label: RMSE, decimals: 3}]
      instead: [{where: {dataset: power-load}, metric: rmse, use: nrmse}]
      # Of the widths and depths, only the chosen one counts.
      exclude: [{setting: $small.widths}, {setting: $large.widths}, {setting: $small.depths}, {setting: $large.depths}]
      summary: {over: [run, setting]}
      best: true
      counts: true
      labels: $names

  claims:
    uses: check
    with:
      scores: $errors
      paper: true
      summary: {over: [run, setting]}
      claims:
        - that: On Drive and Actuator, every DRGP beats the exact NARX GP
          metric: rmse
          where: {model: [drgp-vss, drgp-vss-ip, drgp-ss, drgp-ss-ip, drgp-nystrom], dataset: [drive, actuator], recurrent: true}
          below: {where: {model: gp-full}}
        - that: On Drive, DRGP-SS and DRGP-VSS beat DRGP-Nyström
          metric: rmse
          where: {model: [drgp-ss, drgp-vss], dataset: drive}
          below: {where: {model: drgp-nystrom}}
        - that: On Actuator, DRGP-SS and DRGP-VSS beat DRGP-Nyström
          metric: rmse
          where: {model: [drgp-ss, drgp-vss], dataset: actuator, recurrent: true}
          below: {where: {model: drgp-nystrom}}
          known: they vary more between runs, and the paper shows the best run; see foell2019-actuator

  sizes:
    uses: describe
    with: {data: $data}
  table2:
    uses: table
    with:
      title: The data sets
      scores: $sizes
      rows: [dataset]
      metrics:
        - {name: samples, label: N, decimals: 0}
        - {name: train, label: N train, decimals: 0}
        - {name: test, label: N test, decimals: 0}
        - {name: inputs, label: input dimension, decimals: 0}
        - {name: outputs, label: output dimension, decimals: 0}
      labels: {dataset: $names.dataset}
  table3:
    uses: text-table
    with:
      title: The methods
      columns: [method, model, reference]
      rows:
        - [DRGP-VSS, drgp-vss, Föll et al. (2019)]
        - [DRGP-VSS-IP, drgp-vss-ip, Föll et al. (2019)]
        - [DRGP-SS, drgp-ss, Föll et al. (2019)]
        - [DRGP-SS-IP, drgp-ss-ip, Föll et al. (2019)]
        - [DRGP-Nyström, drgp-nystrom, Mattos et al. (2016)]
        - [GP-LSTM, gp-lstm, Al-Shedivat et al. (2017)]
        - [LSTM, lstm, Hochreiter and Schmidhuber (1997)]
        - [RNN, rnn, see Al-Shedivat et al. (2017)]
        - [DGP-DS, dgp-ds, Salimbeni and Deisenroth (2017)]
        - [DGP-RFF, dgp-rff, Cutajar et al. (2016)]
        - [PR-SSM, pr-ssm, Dörr et al. (2018)]
        - [GP-SSM, gp-ssm, Svensson et al. (2016)]
        - [GP-VSS, gp-vss, Gal and Turner (2015)]
        - [GP-SS, gp-ss, Lázaro-Gredilla et al. (2010)]
        - [GP-DTC, gp-dtc, Williams and Seeger (2000)]
        - [GP-FITC, gp-fitc, Snelson and Ghahramani (2006)]
        - [GP-full, gp-full, Rasmussen (2006)]
      notes: [The references are as the paper gives them.]

  figure1:
    uses: plot
    with:
      title: DRGP-VSS
      where: {model: drgp-vss, dataset: [drive, actuator], recurrent: true}
      layers:
        - {traces: $fitted, panel: initial states, where: {trace: [initial layer 1, initial layer 2, initial layer 3]}}
        - {traces: $fitted, panel: learnt states, where: {trace: [layer 1, layer 2, layer 3]}}
        - {forecast: $ahead, panel: simulation}
        - {traces: $ahead, panel: simulated states}
      panels: [dataset, panel]
      columns: 4
      labels:
        dataset: $names.dataset
        trace: {initial layer 1: layer 1, initial layer 2: layer 2, initial layer 3: layer 3}
