package models

import "runexp/models/forecast"

var deep = []forecast.Entry{}
