# yaml-language-server: $schema=../docs/schema.json
title: "Föll et al. (2019): Deep recurrent Gaussian process with variational sparse spectrum approximation"

params:
  lags: $dataset.lags
  layers: $dataset.layers
  features: $dataset.features

  # The paper's grid takes hours. --set 'grid=$quick' runs a small part of it.
  grid: $paper
  paper:
    small: $small
    large: $large
    starts: [range, root-range]
    points:
      learnt: &learnt {fixed: [], pseudo_inputs: subset}
      held: &held {fixed: [spectral-points], pseudo_inputs: subset}
      learnt-zero: {fixed: [], pseudo_inputs: zero}
      held-zero: {fixed: [spectral-points], pseudo_inputs: zero}
    inducing_points: {learnt: *learnt, held: *held}
    pseudo_inputs: {free: {staged: []}, staged: {staged: [pseudo-inputs]}}
    stops: {spectral: $checkpoints, others: $checkpoints}
    # The stops that medians chooses among, and the rows that have nothing to choose.
    validated: $checkpoints
    unsized: [pr-ssm, gp-ssm, mean, arx, fir]
    drawn: held
    notes:
      - The paper also picks on test data; medians compares fairly. The three large sets have only a part of its grid.
      - &assumed We assume that the DRGPs keep σ and s fixed, and that the NARX models feed back their mean.
      - &departures Unlike the paper's, our networks and DGPs train in batches and stop on validation data.
      - &copied The paper copied PR-SSM and GP-SSM from other papers, and DRGP-Nyström and GP-LSTM too on Drive and Actuator.
  quick: &quick
    small: {runs: 1..3, widths: [16, 32], depths: [1, 2], gibbs: $small.gibbs, noises: $small.noises}
    large: {runs: 1, widths: 16, depths: 2, gibbs: $large.gibbs, noises: {fixed: $fixed_noise}}
    starts: range
    points: {learnt: *learnt, held: *held}
    inducing_points: $quick.points
    pseudo_inputs: {free: {staged: []}}
    stops: {spectral: 100, others: 50}
    validated: []
    unsized: [drgp-vss, drgp-vss-ip, drgp-ss, drgp-ss-ip, drgp-nystrom, pr-ssm, gp-ssm, gp-vss, gp-ss, gp-dtc, gp-fitc, gp-full, mean, arx, fir]
    drawn: [learnt, held, only]
    notes: [The paper's figures are the best over its whole grid. This is a small part of that grid., *assumed, *departures, *copied]
  # The same for experiments that extend this one, with their own exclusions and runs.
  ablation:
    <<: *quick
    small: $small
    large: $large
    points: {only: {fixed: $dataset.fixed, pseudo_inputs: subset}}
    inducing_points: $ablation.points

  # What is tried on the four small sets, and on the three large ones. With five runs and
  # nothing thinned, it is --set 'small=$whole' --set 'large=$whole'.
  small: {runs: 1..3, widths: [8, 16, 32, 64, 128], depths: 1..3, gibbs: 600, noises: {fixed: $fixed_noise, learnt: $learnt_noise}}
  large: {name: thinned, runs: 1..3, widths: [16, 64], depths: 1..3, gibbs: 200, noises: {fixed: $fixed_noise, learnt: $learnt_noise}}
  whole: {runs: 1..5, widths: [8, 16, 32, 64, 128], depths: 1..3, gibbs: 600, noises: {fixed: $fixed_noise, learnt: $learnt_noise}}
  fixed_noise: {variance: 0.01, staged: noise}
  learnt_noise: {variance: null, staged: []}
  # The paper stops at "about 50 to 100" iterations. Only medians may also stop at 25.
  checkpoints: [25, 50, 75, 100]

  # The DRGPs keep σ and s fixed throughout.
  spectral: {name: $model.name, lengthscales: $model.tried.start, iterations: 100, first_stage: 1, fixed: $model.tried.fixed, pseudo_inputs: $model.tried.pseudo_inputs}
  nystrom:
    {name: drgp-nystrom, lengthscales: $start, noise_variance: 0.01, iterations: 100, fixed: [noise, signal], first_stage: 0.66, staged: $setting.staged, validation: 0}
  spectral_narx: {name: $model.name, lengthscales: $model.tried.start, iterations: 100, first_stage: 1, staged: $setting.staged}
  narx: {name: $model.name, start: $start, positive: softplus, restarts: 0, prior: false, iterations: 100, noise_variance: $setting.variance}
  network: {name: $model.name, units: $setting}
  deep: {name: $model.name, layers: $setting}

  # The rows that medians takes as they are, and the scores of the others, for which it takes the chosen ones.
  unsized: $grid.unsized
  candidates:
    - {stop: $grid.validated}
    - {setting: $grid.small.widths}
    - {setting: $grid.large.widths}
    - {setting: $grid.small.depths}
    - {setting: $grid.large.depths}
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
    emission: {layers: 1, features: 125, lags: 10, grid: $grid.large, fixed: []}
    power-load: {layers: 1, features: 125, lags: 12, grid: $grid.large, fixed: []}
    damper: {layers: 2, features: 125, lags: 10, grid: $grid.large, fixed: []}
    actuator: {layers: 2, features: 100, lags: 10, grid: $grid.small, fixed: [spectral-points]}
    ballbeam: {layers: 1, features: 100, lags: 10, grid: $grid.small, fixed: []}
    dryer: {layers: 1, features: 100, lags: 10, grid: $grid.small, fixed: []}
    drive: {layers: 2, features: 100, lags: 10, grid: $grid.small, fixed: []}
  recurrent: [true, false]
  # A row has the options of its fit, the settings, starting length scales and stops that it tries,
  # its propagation method, and a label for its fits on validation data.
  model:
    drgp-vss: &spectral
      fit: $spectral
      tried: {start: $start, fixed: $setting.fixed, pseudo_inputs: $setting.pseudo_inputs}
      settings: $grid.points
      starts: $grid.starts
      stops: $grid.stops.spectral
      checkpoints: $checkpoints
      method: exact
      purpose: stopping
    drgp-vss-ip: {<<: *spectral, settings: $grid.inducing_points}
    drgp-ss: *spectral
    drgp-ss-ip: {<<: *spectral, settings: $grid.inducing_points}
    drgp-nystrom: {<<: *spectral, fit: $nystrom, settings: $grid.pseudo_inputs, stops: $grid.stops.others}
    gp-lstm: &network {fit: $network, settings: $dataset.grid.widths, method: naive}
    lstm: *network
    rnn: *network
    dgp-ds: {<<: *network, fit: $deep, settings: $dataset.grid.depths}
    dgp-rff: {<<: *network, fit: $deep, settings: $dataset.grid.depths}
    pr-ssm: {<<: *network, fit: $setting, settings: {only: {name: pr-ssm, lags: 16, features: 20}}, method: monte-carlo}
    gp-ssm: {<<: *network, fit: $setting, settings: {only: {name: gp-ssm, features: 343, iterations: $dataset.grid.gibbs}}, method: monte-carlo}
    gp-vss: &narx {<<: *spectral, fit: $spectral_narx, settings: $dataset.grid.noises, stops: $grid.stops.others, method: naive}
    gp-ss: *narx
    gp-dtc: {<<: *narx, fit: $narx}
    gp-fitc: {<<: *narx, fit: $narx}
    gp-full: {<<: *narx, fit: $narx}
    mean: {<<: *network, fit: $setting, settings: {only: mean}, method: null}
    arx: {<<: *network, fit: $setting, settings: {only: arx}, method: null}
    fir: {<<: *network, fit: $setting, settings: {only: fir}, method: null}
  setting: $model.settings
  start: $model.starts
  stop: $model.stops
  run: $dataset.grid.runs

# A row need have no start or stop. The one null refers to the other, so that chosen can gather both.
defaults:
  model: {starts: [null], stops: [$start], checkpoints: null, purpose: validation, tried: {start: range, fixed: $dataset.fixed, pseudo_inputs: subset}}

# --add makes a row that tries each setting of its grid. With several, medians chooses on validation data.
add:
  model: {fit: $setting, settings: $added.settings, method: null}
  unsized: $added.single
  candidates: {setting: $added.candidates}

exclude:
  - {dataset: [power-load, damper, ballbeam, dryer], recurrent: false}
  - {model: [pr-ssm, gp-ssm, arx], recurrent: false}
  - {model: $unsized, purpose: [validation, stopping]}
  # On the large sets the starting values are not varied. What is fixed or learnt still is.
  - {large: thinned, dataset: [emission, power-load, damper], start: root-range}
  - {large: thinned, dataset: [emission, power-load, damper], setting: [learnt-zero, held-zero]}
  # The quick grid holds the spectral points on Actuator alone, as validation data favoured.
  - {grid: quick, dataset: actuator, model: [drgp-vss, drgp-vss-ip, drgp-ss, drgp-ss-ip], setting: learnt}
  - {grid: quick, dataset: [emission, power-load, damper, ballbeam, dryer, drive], setting: held}

stages:
  data:
    uses: dataset
    with: {name: $dataset.name}
  fitted:
    uses: fit
    with: &fit {data: $data, model: $model.fit, lags: $lags, layers: $layers, features: $features, recurrent: $recurrent, checkpoints: $model.checkpoints, seed: $run}
  stopped:
    uses: checkpoint
    with: {model: $fitted, iterations: $stop}
  ahead:
    uses: forecast
    with: {model: $stopped, data: $data, method: $model.method, seed: $run}
  errors:
    uses: score
    with: {forecast: $ahead}

  # For the table of medians, one fit of each setting and start is tried, at each stop, on the end of the training part.
  split:
    uses: holdout
    with: {data: $data}
  trial:
    uses: fit
    labels: {purpose: $model.purpose}
    with: {<<: *fit, data: $split, seed: 1}
  trial_stopped:
    uses: checkpoint
    with: {model: $trial, iterations: $stop}
  trial_ahead:
    uses: forecast
    with: {model: $trial_stopped, data: $split, method: $model.method}
  trial_errors:
    uses: score
    with: {forecast: $trial_ahead}
  chosen:
    uses: select
    over: [setting, start, stop, purpose]
    with: {scores: $trial_errors, from: $errors, average: purpose}

  table1:
    uses: table
    with:
      title: RMSE of the free simulation, best on the test data
      scores: $errors
      rows: [model]
      columns: [dataset, recurrent]
      metrics: [{name: rmse, label: RMSE, decimals: 3}]
      instead: [{where: {dataset: power-load}, metric: rmse, use: nrmse}]
      exclude: [{model: [mean, arx, fir]}, {stop: 25}]
      summary: {over: [run, setting, start, stop], pick: min, by: rmse}
      best: true
      counts: true
      style: paper
      labels: $names
      published: published/foell2019-table1.csv
      notes: $grid.notes
  medians:
    uses: table
    with:
      title: RMSE of the free simulation, median over runs
      scores: [$errors, $chosen]
      rows: [model]
      columns: [dataset, recurrent]
      metrics: [{name: rmse, label: RMSE, decimals: 3}]
      instead: [{where: {dataset: power-load}, metric: rmse, use: nrmse}]
      exclude: $candidates
      summary: {over: [run, setting, start, stop]}
      best: true
      counts: true
      style: paper
      labels: $names
  ranks:
    uses: rank
    with:
      title: Ranks of the medians over the data sets, with recurrence
      scores: [$errors, $chosen]
      across: [dataset]
      where: {recurrent: true}
      exclude: $candidates
      summary: {over: [run, setting, start, stop, recurrent]}
      against: mean
      labels: $names

  claims:
    uses: check
    with:
      scores: [$errors, $chosen]
      exclude: $candidates
      paper: true
      summary: {over: [run, setting, start, stop]}
      claims:
        - that: On Drive, every DRGP beats the exact NARX GP
          metric: rmse
          where: {model: &drgps [drgp-vss, drgp-vss-ip, drgp-ss, drgp-ss-ip, drgp-nystrom], dataset: drive, recurrent: true}
          below: {where: {model: gp-full}}
        - that: On Actuator, every DRGP beats the exact NARX GP
          metric: rmse
          where: {model: *drgps, dataset: actuator, recurrent: true}
          below: {where: {model: gp-full}}
          known: validation data choose learnt spectral points for DRGP-SS, where held ones simulate better
        - that: On Drive, DRGP-SS and DRGP-VSS beat DRGP-Nyström
          metric: rmse
          where: {model: [drgp-ss, drgp-vss], dataset: drive}
          below: {where: {model: drgp-nystrom}}
        - that: On Actuator, DRGP-SS and DRGP-VSS beat DRGP-Nyström
          metric: rmse
          where: {model: [drgp-ss, drgp-vss], dataset: actuator, recurrent: true}
          below: {where: {model: drgp-nystrom}}
          known: these are medians, and the paper shows the best run; see foell2019-actuator

  sizes:
    uses: describe
    with: {data: $data}
  table2:
    uses: table
    with:
      title: The data sets
      style: paper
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
      where: {model: drgp-vss, dataset: [drive, actuator], recurrent: true, setting: $grid.drawn, start: range, stop: 100}
      layers:
        - {traces: $stopped, panel: initial states, where: {trace: [initial layer 1, initial layer 2, initial layer 3]}}
        - {traces: $stopped, panel: learnt states, where: {trace: [layer 1, layer 2, layer 3]}}
        - {forecast: $ahead, panel: simulation}
        - {traces: $ahead, panel: simulated states}
      panels: [dataset, panel]
      columns: 4
      labels:
        dataset: $names.dataset
        trace: {initial layer 1: layer 1, initial layer 2: layer 2, initial layer 3: layer 3}
