# yaml-language-server: $schema=../schema.json
title: A shop's sales over a week with a public holiday

stages:
  shop:
    uses: file
    # The sales in shops.csv are simulated.
    with: {path: shops.csv, where: {shop: north}, output: sales, calendar: true, holidays: US, future: 5}
  fitted:
    uses: fit
    export: true
    with: {data: $shop, model: arx, lags: 1, input_lags: 1, input_delay: 0}
  ahead:
    uses: forecast
    export: true
    with: {model: $fitted, data: $shop}
