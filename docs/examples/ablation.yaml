# yaml-language-server: $schema=../schema.json
title: An ablation, with a table and a figure for a two-column paper

sweep:
  noise: [0.1, 0.5]
  model:
    sparse: {name: gp-fitc, features: 5}
    exact: {name: gp-full}
    linear: {name: arx}
  run: 1..3

stages:
  data: {uses: tanh, with: {train: 100, test: 50, noise: $noise, seed: $run}}
  fitted: {uses: fit, with: {data: $data, model: $model, lags: 1, seed: $run}}
  ahead: {uses: forecast, with: {model: $fitted, data: $data}}
  errors: {uses: score, with: {forecast: $ahead}}
  result:
    uses: table
    with:
      title: RMSE of the free simulation
      scores: $errors
      rows: [noise]
      columns: [model]
      metrics: [{name: rmse, label: RMSE, decimals: 2}]
      summary: {pick: mean}
      spread: sd
      best: row
      second: true
      average: rank
      tex: {sparse: $M=5$}
  picture:
    uses: plot
    with: {layers: [{forecast: $ahead}], where: {noise: 0.1}, panels: [model], preset: one-column, share: [x, y]}
