# yaml-language-server: $schema=../docs/schema.json
title: "Föll et al. (2019), Figures 2 and 3: the DRGPs over the time horizon H"
extends: foell2019

params: {grid: $ablation, recurrent: true, small: {runs: 1..10}, large: {runs: 1..3}}
sweep: {lags: [5, 10, 15]}
exclude:
  - {dataset: [emission, power-load, actuator, ballbeam, dryer]}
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
    with: {columns: [dataset, lags], headers: {lags: H}, labels: {model: $names.model, dataset: $names.dataset}, notes: [Assumed values of H., "The paper has ten runs on Damper too: --set run=1..10."]}
  figure2:
    uses: plot
    with: &boxes
      title: Drive
      layers: [{scores: $errors, x: lags, y: rmse, mark: boxes}]
      where: {dataset: drive}
      headers: {lags: H, rmse: RMSE}
      labels: $names
  figure3:
    uses: plot
    with: {<<: *boxes, title: Damper, where: {dataset: damper}}
