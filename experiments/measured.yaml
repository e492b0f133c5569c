# yaml-language-server: $schema=../docs/schema.json
title: Free simulation of four measured systems, with the exact GP and the baselines

params:
  lags: 10

sweep:
  dataset: [drive, dryer, ballbeam, actuator]
  model: [gp-full, arx, fir, persistence, mean]

stages:
  data:
    uses: dataset
    with: {name: $dataset}
  fitted:
    uses: fit
    with: {data: $data, model: $model, lags: $lags}
  simulation:
    uses: forecast
    with: {model: $fitted, data: $data}
  errors:
    uses: score
    with: {forecast: $simulation}
  result:
    uses: table
    with:
      title: Free simulation of the test part
      scores: $errors
      rows: [metric, model]
      columns: [dataset]
      metrics:
        - {name: rmse, label: RMSE}
        - {name: nlpd, label: NLPD}
        - {name: coverage, label: 95% coverage}
      labels:
        dataset: {drive: Drive, dryer: Dryer, ballbeam: Ballbeam, actuator: Actuator}
      best: true
      notes:
        - No model sees an output of the test part. Errors are in the data's units.
