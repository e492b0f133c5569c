# yaml-language-server: $schema=../../../docs/schema.json
title: All five papers with their claims, for a nightly run

include:
  - girard2003
  - kocijan2003
  - groot2011
  - ghassemi2014
  - {experiment: foell2019, set: {dataset: [dryer, drive], recurrent: true, run: 1..3}}
