package models

import "runexp/models/forecast"

var spectral = []forecast.Entry{}
