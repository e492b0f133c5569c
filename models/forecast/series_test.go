package forecast

import (
	"reflect"
	"testing"
)

func TestRecordsComeBackWholeAndAQueryStaysInItsOwn(t *testing.T) {
	record := func(y ...float64) Series { return Series{Outputs: [][]float64{y}, Inputs: [][]float64{y}} }
	records := []Series{record(1, 2), record(3), record(4, 5, 6)}
	for _, all := range []Series{JoinRecords(records...), JoinRecords(records[0], JoinRecords(records[1:]...))} {
		all = all.Slice(0, 3).Append(all.Slice(3, all.Len()))
		if got := all.Records(); !reflect.DeepEqual(got, records) {
			t.Errorf("the records are %v", got)
		}
		if past := all.Query(7, 1).Past; !reflect.DeepEqual(past, record(4, 5)) {
			t.Errorf("the past is %v", past)
		}
	}
}
