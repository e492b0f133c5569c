# yaml-language-server: $schema=../schema.json
title: One model for two shops

stages:
  shops:
    uses: file
    # The sales in shops.csv are simulated.
    with: {path: shops.csv, record: shop, output: sales, inputs: [sky], calendar: true, holidays: US, train: -7}
  fitted: {uses: fit, with: {data: $shops, model: arx, lags: 7, input_lags: 1, input_delay: 0}}
  ahead: {uses: forecast, with: {model: $fitted, data: $shops}}
  errors: {uses: score, with: {forecast: $ahead, each: record}}
  result: {uses: table, with: {scores: $errors, rows: [record], metrics: [rmse]}}
