# yaml-language-server: $schema=../../../docs/schema.json
title: The recipe auto on the seven measured sets, beside the best figures of Föll et al.
extends: auto

sweep:
  dataset: [drive, dryer, ballbeam, actuator, damper, power-load, emission]
  model: [arx, fir, mean]

stages:
  data:
    uses: dataset
    with: {name: $dataset, path: null, output: null, inputs: null, train: null, interpolate: null}
  result:
    with:
      title: Free simulation of the test part
      rows: [dataset, model]
      instead: [{where: {dataset: power-load}, metric: rmse, use: nrmse}]
      published: published/leaderboard-result.csv
      labels: &names
        dataset: {drive: Drive, dryer: Dryer, ballbeam: Ballbeam, actuator: Actuator, damper: Damper, power-load: Power Load, emission: Emission}
      best: false
      notes:
        - nrmse is in training standard deviations. All else is in the data's units.
        - Every choice in auto is made on the training part. The published figure is the best of any method, recurrent or not, in its best run on the test part.
        - Unless input_delay is 1, auto also sees the inputs of the sample that it predicts. The paper's models and the baselines see only earlier ones.
  saved_model: null
  residuals: null
  forecast:
    with: {panels: [dataset], labels: *names, columns: 1, height: 14}
