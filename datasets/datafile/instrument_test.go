package datafile_test

import (
	"fmt"
	"strings"
	"testing"

	"runexp/datasets/datafile"
)

var scopeCases = map[string]string{
	"X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-06,1e-06\n0,1.5,4,\n1,-2,5,\n2,3,6,\n":            "X=[-1e-06 0 1e-06] CH1=[1.5 -2 3] CH2=[4 5 6]",
	"Bench 3\n\nX;CH1;START;INCREMENT\nSequence;Volt;0,5;0,25\n4;1,5\n5;-2\n6;3\n":                        "X=[1.5 1.75 2] CH1=[1.5 -2 3]",
	"CH1V,t0 =-1e-01, tInc = 1e-01,\n1.5,,\n-2,,\n3,,\n":                                                  "Time=[-0.1 0 0.1] CH1V=[1.5 -2 3]",
	"Record Length,4,,0.1,1.5,\nSample Interval,0.1,,0.2,-2,\nSource,CH2,,0.3,3,\n,,,0.4,4,\n":            "Time=[0.1 0.2 0.3 0.4] CH2=[1.5 -2 3 4]",
	"x-axis,1,2\nsecond,Volt,Volt\n-1.0E-03,+1.5E+00,4\n+0.0E+00,-2.0E+00,5\n+1.0E-03,+3.0E+00,6\n":       "x-axis=[-0.001 0 0.001] 1=[1.5 -2 3] 2=[4 5 6]",
	"Record Length,Analog:3\nHorizontal Units,s\nSource,CH1,CH2\nSecond,Volt,Volt\n0,1,4\n1,2,5\n2,3,6\n": "Source=[0 1 2] CH1=[1 2 3] CH2=[4 5 6]",
}

func TestOscilloscopes(t *testing.T) {
	for text, want := range scopeCases {
		if table := expect(t, []byte(text), datafile.Options{}, want, ""); table.Time != 0 {
			t.Errorf("%q has its time in column %d", text, table.Time)
		}
	}
}

// lvm makes a LabVIEW file with a segment of two rows at each start, which is in seconds after ten o'clock.
func lvm(xColumns string, absolute bool, starts ...int) string {
	text := "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t" + xColumns + "\n***End_of_Header***\t\n"
	for k, start := range starts {
		stamp := 0
		if absolute {
			stamp, start = start, 0
		}
		text += fmt.Sprintf("\t\nChannels\t1\t\nDate\t2024/03/01\t\nTime\t10:00:%02d.25\t\nY_Unit_Label\tVolts\t\nX0\t%d.0E+0\t\nDelta_X\t0.5\t\n", stamp, start)
		text += "***Start_Special***\n1\t2\n***End_Special***\n***End_of_Header***\t\t\nX_Value\ty\tComment\n"
		if xColumns == "No" {
			text += fmt.Sprintf("\t%d.5\tpump on\n\t7\n", k)
		} else {
			text += fmt.Sprintf("%d.0\t%d.5\tpump on\n%[1]d.5\t7\n", start, k)
		}
	}
	return text
}

func TestLabVIEW(t *testing.T) {
	for _, xColumns := range []string{"One", "No"} {
		text := lvm(xColumns, false, 3, 0)
		for _, form := range []string{text, strings.ReplaceAll(text, "\t", ","), strings.ReplaceAll(text, ".", ",")} {
			table := expect(t, []byte(form), datafile.Options{}, "X_Value=[3 3.5 0 0.5] y=[0.5 7 1.5 7]", "")
			if got := fmt.Sprint(table.Segments()); got != "[[0 1] [2 3]]" || table.Time != 0 || table.Columns[1].Unit != "Volts" {
				t.Errorf("%q: the segments are %s in %+v", form, got, table)
			}
		}
		for _, absolute := range []bool{false, true} {
			table := read(t, lvm(xColumns, absolute, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 30, 31))
			if segments := table.Segments(); len(segments) != 2 || len(segments[0]) != 20 || table.Columns[0].Values[19] != 9.5 {
				t.Errorf("the blocks of a loop are the records %v, at %v", segments, table.Columns[0].Values)
			}
		}
	}
	text := lvm("One", false, 0, 5)
	if segments := read(t, lvm("One", false, 0)).Segments(); segments != nil {
		t.Errorf("one segment is read as %v", segments)
	}
	expectError(t, []byte(strings.Replace(text, "\ty\t", "\tu\t", 1)), datafile.Options{}, "line 30 starts a segment of the channels")
	expectError(t, []byte(text[:120]), datafile.Options{}, "cut short")
}
