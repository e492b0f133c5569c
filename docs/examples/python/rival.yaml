# yaml-language-server: $schema=../../schema.json
title: A Python script against the built-in models

sweep:
  model: [gp-full, arx, mean]

stages:
  tank:
    uses: file
    with: {path: ../tank.csv, output: level, inputs: [pump], train: 200}

  fitted:
    uses: fit
    with: {data: $tank, model: $model, lags: 2}
  ahead:
    uses: forecast
    with: {model: $fitted, data: $tank}
  errors:
    uses: score
    with: {forecast: $ahead}

  rival:
    run: python3 rival.py "$train" "$future" "$rates" > "$out/forecast.csv"
    files: [rival.py]  # editing it reruns this stage
    with: {train: $tank.train, future: $tank.test_inputs, rates: 50}  # never the test outputs
  rival_errors:
    uses: score
    labels: {model: first-order}  # its row in the table
    with: {forecast: $rival, truth: $tank}

  result:
    uses: table
    with: {scores: [$errors, $rival_errors], rows: [model], metrics: [rmse, nlpd, coverage], best: true}
