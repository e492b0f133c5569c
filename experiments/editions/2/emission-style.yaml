# yaml-language-server: $schema=../docs/schema.json
title: The comparison of Föll et al. on a generated engine, offline
extends: foell2019

params:
  train: 10000
  test: 2500
  grid: $ablation
  large: {runs: 1, widths: 32, depths: 2, noises: {learnt: null}}

sweep:
  dataset:
    emission-style: {layers: 1, features: 125, lags: 10, grid: $large, fixed: []}

stages:
  data:
    uses: emission-style
    with: {name: null, train: $train, test: $test}
  table1: null
  table2: null
  table3: null
  sizes: null
  claims: null
  medians:
    with:
      title: RMSE of the free simulation
      metrics: [{name: rmse, label: RMSE, decimals: 4}]
      notes: [The data are synthetic. These figures say nothing about the measured Emission set.]
  figure1:
    with: {where: {dataset: emission-style}, columns: 1}
