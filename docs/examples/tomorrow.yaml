# yaml-language-server: $schema=../schema.json
title: The tank's level over the next week

stages:
  tank:
    uses: file
    with: {path: tank.csv, output: level, inputs: [pump], future_path: tank-future.csv}
  gp:
    uses: fit
    export: true  # saves the model as artifacts/tomorrow/gp, for runexp predict
    with: {data: $tank, model: gp-full, lags: 2}
  ahead:
    uses: forecast
    export: true  # writes artifacts/tomorrow/ahead/forecast.csv
    with: {model: $gp, data: $tank}
  figure:
    uses: plot
    with:
      layers: [{data: $tank, history: 72}, {forecast: $ahead}]
