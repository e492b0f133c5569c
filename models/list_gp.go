package models

import "runexp/models/forecast"

var gaussianProcesses = []forecast.Entry{}
