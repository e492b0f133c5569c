package folders

import (
	"reflect"
	"testing"

	"runexp/models/baseline"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
	predict "runexp/stages/internal/predict/forecast"
	"runexp/stages/internal/stagetest"
)

func TestAStageReadsWhatTheBuiltInOnesWrote(t *testing.T) {
	b, y := &stagetest.Bench{T: t, Trainer: &baseline.Persistence{}}, forecast.Series{Outputs: [][]float64{{1, 3, 2, 5, 4}}}
	task, data := b.Task()
	if err := (&series.Data{Outputs: []string{"y"}, Train: y.Slice(0, 3), Test: y.Slice(3, 5)}).Write(task); err != nil {
		t.Fatal(err)
	}
	if d, err := ReadData(data); err != nil || !reflect.DeepEqual(d.Test.Outputs, [][]float64{{5, 4}}) {
		t.Errorf("the data are %+v: %v", d, err)
	}
	if d, err := ReadTrain(stage.Input{Dir: data.Path("train")}); err != nil || d.Train.Len() != 3 || d.Test.Len() != 0 {
		t.Errorf("the training part is %+v: %v", d, err)
	}
	f, err := ReadForecast(b.Run(&predict.Forecast{Model: b.Fit(data), Data: data}))
	if err != nil || !reflect.DeepEqual(f.Origins[0].Mean, [][]float64{{2, 2}}) || !reflect.DeepEqual(f.Origins[0].Truth, [][][]float64{{{5, 4}}}) {
		t.Errorf("the forecast is %+v: %v", f, err)
	}
	if _, err := ReadForecast(data); err == nil {
		t.Error("data were read as a forecast")
	}
}
