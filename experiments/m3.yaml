# yaml-language-server: $schema=../docs/schema.json
#
#   runexp run m3 --set period=quarterly --set model=ets,theta
title: The monthly and quarterly series of the M3 competition

sweep:
  period:
    monthly: {set: m3-monthly, series: 1..1428}
    quarterly: {set: m3-quarterly, series: 1..756}
  series: $period.series
  model: [combination, gp-time, ets, theta, seasonal-naive]

stages:
  data:
    uses: dataset
    with: {name: $period.set, series: $series}
  fit:
    uses: fit
    with: {data: $data, model: $model}
  ahead:
    uses: forecast
    with: {model: $fit, data: $data}
  errors:
    uses: score
    with: {forecast: $ahead}

  result:
    uses: table
    with:
      title: Means over the series, 18 months or 8 quarters ahead
      scores: $errors
      rows: [model]
      columns: [period]
      metrics:
        - {name: mase, label: MASE, decimals: 3}
        - {name: smape, label: sMAPE, decimals: 2}
        - {name: coverage, label: 95% coverage, decimals: 3}
      summary: {over: [series], pick: mean}
      range: false
      best: true
      published: published/m3-result.csv
      verdict: figure
      notes:
        - The published figures are from the paper of the Monash forecasting archive. Its best are 0.861 monthly and 1.117 quarterly, and its ARIMA has 0.873 and 1.240.
        - The priors of gp-time and the weights of the combination were chosen on the training parts of these series.
  ranks:
    uses: rank
    with: {title: Ranks by MASE over all series, scores: $errors, across: [period, series], metric: mase, against: seasonal-naive}

  claims:
    uses: check
    with:
      scores: $errors
      paper: true
      summary: {over: [series], pick: mean}
      claims:
        - {that: "ETS is within 2% of its published monthly MASE", metric: mase, where: {model: ets, period: monthly}, above: 0.8477, below: 0.8823}
        - {that: "ETS is within 2% of its published quarterly MASE", metric: mase, where: {model: ets, period: quarterly}, above: 1.1466, below: 1.1934}
        - {that: "Theta is within 2% of its published monthly MASE", metric: mase, where: {model: theta, period: monthly}, above: 0.8467, below: 0.8813}
        - {that: "Theta is within 2% of its published quarterly MASE", metric: mase, where: {model: theta, period: quarterly}, above: 1.0947, below: 1.1393}
        - {that: The combination beats the best published monthly MASE, metric: mase, where: {model: combination, period: monthly}, below: 0.861}
        - {that: The combination beats the best published quarterly MASE, metric: mase, where: {model: combination, period: quarterly}, below: 1.117}
        - {that: "The combination's 95% intervals cover at least 90%", metric: coverage, where: {model: combination}, above: 0.9}
