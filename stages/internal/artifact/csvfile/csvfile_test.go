package csvfile

import (
	"encoding/csv"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestTextComesBackAndIsNeverAFormula(t *testing.T) {
	rng, signs := rand.New(rand.NewPCG(3, 4)), []rune("=+-@'\",;1aé|\n")
	for range 3000 {
		text := ""
		for range 1 + rng.IntN(4) {
			text += string(signs[rng.IntN(len(signs))])
		}
		text = strings.TrimSpace(text)
		w := New("a", "b")
		w.Text(text).Number(0.1 + 0.2).End()
		if r := Open("x.csv", w.Bytes()); !r.Next() || r.Text(0) != text || r.Number(1) != 0.1+0.2 {
			t.Fatalf("%q was written as %q: %v", text, w.Bytes(), r.Err())
		}
		rows, err := csv.NewReader(strings.NewReader(string(w.Bytes()))).ReadAll()
		cell := rows[1][0]
		if _, notNumber := strconv.ParseFloat(cell, 64); err != nil || notNumber != nil && strings.IndexAny(cell, "=+-@") == 0 {
			t.Fatalf("%q is the formula %q", text, cell)
		}
	}
}

func TestSpreadsheetsSaveTheSameFile(t *testing.T) {
	for _, text := range []string{
		"\ufeffa,B\r\nx,1.5\r\n", "a;b\nx;1,5\n\n", "a\tb\nx\t1.5", "a,b\rx,1.5\r", "a, b,\n\"x\", 1.5 ,\n", "\xff\xfea\x00,\x00b\x00\n\x00x\x00,\x001\x00.\x005\x00",
	} {
		if r := Open("x.csv", []byte(text)); !r.Next() || r.Text(r.Column("a")) != "x" || r.Number(r.Column("b")) != 1.5 || r.Next() || r.Err() != nil {
			t.Errorf("%q: %v", text, r.Err())
		}
	}
}
