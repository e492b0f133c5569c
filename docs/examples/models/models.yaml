# yaml-language-server: $schema=../../schema.json
title: Models in Python and R, beside a built-in one

sweep:
  model:
    - gp-full
    - esn.py
    - {name: "nets.py:Small", width: 8}
    - {name: "sklearn.svm:SVR", C: 10, epsilon: 0.02, gamma: 0.05}
    - {name: command, run: Rscript arima.R, files: [arima.R], season: 1}

stages:
  tank:
    uses: file
    with: {path: ../tank.csv, output: level, inputs: [pump], train: 200}
  fitted:
    uses: fit
    with: {data: $tank, model: $model, lags: 2}
  ahead:
    uses: forecast
    with: {model: $fitted, data: $tank, horizon: 12, stride: 12}
  errors:
    uses: score
    with: {forecast: $ahead}
  result:
    uses: table
    with: {scores: $errors, rows: [model], metrics: [rmse, coverage]}
