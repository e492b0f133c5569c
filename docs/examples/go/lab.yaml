# yaml-language-server: $schema=schema.json
# This program adds a model and a stage, so it has its own schema: go run . schema > schema.json
title: Nearest neighbours against the built-in models

sweep:
  model: [neighbours, arx, mean]

stages:
  tank:
    uses: file
    with: {path: ../tank.csv, output: level, inputs: [pump], train: 200}
  fitted:
    uses: fit
    with: {data: $tank, model: $model, lags: 1}
  ahead:
    uses: forecast
    with: {model: $fitted, data: $tank}
  errors:
    uses: score
    with: {forecast: $ahead}
  largest:
    uses: peak
    with: {forecast: $ahead}
  result:
    uses: table
    with: {scores: [$errors, $largest], rows: [model], metrics: [rmse, nlpd, {name: peak, better: lower}], best: true}
