# yaml-language-server: $schema=../../schema.json
title: A Python script, tuned on a holdout
extends: rival.yaml

params:
  power: 1  # of the input; the search varies it

stages:
  held:  # its test part is the last quarter of the training part
    uses: holdout
    with: {data: $tank, validation: 0.25}
  attempt:
    run: python3 rival.py "$train" "$future" 50 "$power" > "$out/forecast.csv"
    files: [rival.py]
    with: {train: $held.train, future: $held.test_inputs, power: $power}
  attempt_errors:
    uses: score
    with: {forecast: $attempt, truth: $held}
  found:  # each trial is the two stages above
    uses: search
    with: {scores: $attempt_errors, minimise: rmse, space: {power: {min: 0.25, max: 4, log: true}}, budget: 10}

  tuned:
    run: python3 rival.py "$train" "$future" 50 "$power" > "$out/forecast.csv"
    files: [rival.py]
    with: {train: $tank.train, future: $tank.test_inputs, power: $found.best.power}
  tuned_errors:
    uses: score
    labels: {model: first-order-tuned}
    with: {forecast: $tuned, truth: $tank}

  result:
    with: {scores: [$errors, $rival_errors, $tuned_errors]}
  log:
    uses: trials
    with: {search: $found, top: 5}
  progress:
    uses: plot
    with: {layers: [{rows: $found.trials.csv, x: trial, y: best, mark: steps}]}
