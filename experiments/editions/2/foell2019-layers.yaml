# yaml-language-server: $schema=../docs/schema.json
title: "Föll et al. (2019), Figure 4: the DRGPs over the number of hidden layers L"
extends: foell2019

params: {grid: $ablation, recurrent: true, small: {runs: 1..5}, large: {runs: 1}}
sweep: {layers: 1..3}
exclude:
  - {dataset: [emission, power-load, ballbeam, dryer]}
  - {model: $rivals}
  - {purpose: [validation, stopping]}

stages:
  table1: null
  table2: null
  table3: null
  sizes: null
  claims: null
  figure1: null
  medians:
    with: {columns: [dataset, layers], headers: {layers: L}, labels: {model: $names.model, dataset: $names.dataset}, notes: [Assumed values of L.]}
  figure4:
    uses: plot
    with:
      layers: [{scores: $errors, x: layers, y: rmse}]
      panels: [dataset]
      columns: 3
      headers: {layers: L, rmse: RMSE}
      labels: $names
