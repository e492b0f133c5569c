# yaml-language-server: $schema=../docs/schema.json
#
# To put your own model in the table, extend this file and name it in the axis model:
#
#   extends: benchmarks
#   sweep:
#     model: [arx, {name: nlss, states: 6, features: 12}]
title: The recipe auto on five sets of nonlinearbenchmark.org, beside the leaderboard's entries
extends: auto

params:
  seed: $run

sweep:
  # The tests of one set have one training part, so they share its fits.
  test:
    ced-1: {set: ced}
    ced-2: {set: ced}
    cascaded-tanks: {set: cascaded-tanks}
    emps: {set: emps}
    silverbox-multisine: {set: silverbox}
    silverbox-arrow: {set: silverbox}
    silverbox-arrow-inside: {set: silverbox}
    wiener-hammerstein: {set: wiener-hammerstein}
  run: 1..3
  model: [arx]

stages:
  data:
    uses: dataset
    with: {name: $test.set, test: $test.name, path: null, output: null, inputs: null, train: null, interpolate: null}
  baseline:
    with: {seed: $run}
  simulation: {export: false}
  saved_model: null
  forecast: null
  residuals: null
  summary: null
  weights:
    with: {where: {run: 1, test: [ced-1, cascaded-tanks, emps, silverbox-multisine, wiener-hammerstein]}}
  result:
    with:
      title: Free simulation of each test record, after its warm-up
      rows: [test, model]
      published: published/benchmarks-result.csv
      range: true
      best: false
      notes:
        - RMSE is in ticks/s for ced, V for cascaded-tanks, mm for emps, and mV for silverbox and wiener-hammerstein.
        - Every choice in auto is made on the training part.
        - The published figures are from a copy of the leaderboard of April 2026.
  entries:
    uses: text-table
    with:
      title: Published RMSE of every entry on these splits
      columns: [Method, Silverbox multisine, arrow, arrow inside, Wiener-Hammerstein, Tanks, EMPS, CED 1, CED 2]
      rows:
        - [NL-LFR, "0.289", "0.334", "0.257", "", "", "", "", ""]
        - [SUBNET, "0.36", "1.4", "0.32", "0.241", "0.37", "", "0.169", "0.117"]
        - [CT SUBNET, "", "", "", "", "0.306", "4.61", "0.115", "0.074"]
        - [Grey-box state space, "", "", "", "", "0.221", "", "", ""]
        - [dynoNet, "1.218", "5.609", "1.348", "1.753", "0.421", "5.011", "0.062", "0.047"]
        - [Volterra kernel, "", "", "", "11.8", "", "", "", ""]
        - [ARX, "6.95", "14.2", "6.59", "43.4", "0.697", "12.6", "0.433", "0.179"]
        - [PNARX, "0.641", "2.25", "0.572", "30.7", "0.416", "5.18", "0.23", "0.137"]
        - [GPNARX, "0.345", "0.721", "0.286", "23.1", "0.54", "75.6", "0.087", "0.0696"]
        - [MLPNARX, "2.96", "3.19", "2.46", "81.5", "1.29", "105", "0.123", "0.193"]
        - [MLPFIR, "18.1", "21.6", "16.9", "17.3", "1.24", "95.9", "0.585", "0.962"]
        - [RNN, "1.95", "3.5", "1.54", "4.88", "0.97", "80", "0.114", "0.138"]
        - [GRU, "1.07", "4.37", "1.17", "1.77", "0.568", "17.6", "0.18", "0.159"]
        - [LSTM, "1.05", "6.13", "1.35", "1.54", "0.452", "86.2", "0.139", "0.111"]
        - [OLSTM, "1.04", "5.87", "1.27", "1.52", "0.427", "42", "0.181", "0.191"]
      notes:
        - The rows from ARX down are the baselines of arXiv:2405.10779. The others are entries to the leaderboard.
