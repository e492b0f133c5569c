# yaml-language-server: $schema=../docs/schema.json
#
#   runexp run m4-hourly --set series=1..20
title: The recipe auto on the 414 hourly series of the M4 competition
extends: auto

params:
  horizon: 48

sweep:
  series: 1..414
  model: [{name: seasonal-naive, season: 24}, {name: theta, season: 24}, arx, persistence]

stages:
  data:
    uses: dataset
    with: {name: m4-hourly, series: $series, path: null, output: null, inputs: null, train: null, interpolate: null, calendar: null}
  simulation: {export: false}
  baseline: {with: {input_delay: null}}
  <<: {summary: null, weights: null, saved_model: null, forecast: null, residuals: null, future_figure: null,
       step_errors: null, baseline_step_errors: null, error_by_step: null}

  result:
    with:
      title: Means over the series, 48 hours ahead
      metrics:
        - {name: mase, label: MASE, decimals: 3}
        - {name: smape, label: sMAPE, decimals: 2}
        - {name: coverage, label: 95% coverage, decimals: 3}
      summary: {over: [series], pick: mean}
      range: false
      published: published/m4-hourly-result.csv
      verdict: figure
      notes:
        - MASE is scaled by the error of repeating the last day, within the training part.
  entries:
    uses: text-table
    with:
      title: Published mean MASE on these series
      columns: [Method, MASE, Source]
      rows:
        - [AutoARIMA, "1.03", GIFT-Eval]
        - [The competition's overall winner, "0.893", M4]
        - [The competition's best entry on hourly series, "0.801", M4]
        - ["Chronos-2, pretrained", "0.788", GIFT-Eval]
        - ["TiRex, pretrained", "0.722", GIFT-Eval]
        - [The best result that we know of, "0.607", ""]
  claims:
    uses: check
    with:
      scores: $errors
      paper: true
      summary: {over: [series], pick: mean}
      claims:
        - {that: auto beats the competition's best entry, metric: mase, below: 0.801}
        - {that: "Its 95% intervals cover 90 to 98%", metric: coverage, above: 0.9, below: 0.98}
