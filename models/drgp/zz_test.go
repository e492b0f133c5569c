package drgp
import ("testing";"encoding/json";"runexp/models/forecast";"fmt";"math";"slices")
func TestZCycle(t *testing.T){
 sine:=tabulate(25,func(t int)float64{return 3*math.Sin(2*math.Pi*float64(t)/25)})[0]
 for _,opt:=range []string{`"features":30`,`"features":16,"lags":2`,`"lags":3,"features":40,"lengthscales":"range"`}{ for v:=range 2 {{
 fmt.Print(opt," vss=",v,": ")
 for _, cycle := range [][]float64{{8, 4, 2, 1}, {3, 1, 4, 1, 5, 9, 2},{1,2,3,4,5,6,7,8,9,10,11,12},sine,tabulate(12,func(t int)float64{return 3*math.Sin(2*math.Pi*float64(t)/12)})[0]} { var es []float64
 for k:=range 3 {
  s := forecast.Series{Outputs: tabulate(124, func(t int) float64 { return cycle[t%len(cycle)] })}
  var o forecast.Trainer=DefaultNARXSS(); if v==1 {o=DefaultNARXVSS()}
  must(t,json.Unmarshal([]byte("{"+opt+"}"),o)); must(t,json.Unmarshal([]byte(fmt.Sprintf(`{"seed":%d}`,k+1)),o))
  f,_:=simulate(t,o,s,100)
  es=append(es,rmse(f.Mean[0],s.Outputs[0][100:]))
 }; slices.Sort(es); fmt.Printf("%.1g ",es)}
 fmt.Println()}}}
}
