package catalog

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"strings"
)

const dystsFolder = github + "GilpinLab/dysts/dc780a381123ff38f9f39c72d56007a626efbbb4/dysts/data"

// dystsSystems are the systems for which Gilpin (2021) gives errors. The files have two more.
var dystsSystems = strings.Fields(`
	Aizawa AnishchenkoAstakhov Arneodo ArnoldBeltramiChildress ArnoldWeb BeerRNN BelousovZhabotinsky BickleyJet Blasius
	BlinkingRotlet BlinkingVortex Bouali Bouali2 BurkeShaw CaTwoPlus CaTwoPlusQuasiperiodic CellCycle CellularNeuralNetwork Chen
	ChenLee Chua CircadianRhythm CoevolvingPredatorPrey Colpitts Coullet Dadras DequanLi DoubleGyre DoublePendulum Duffing
	ExcitableCell Finance FluidTrampoline ForcedBrusselator ForcedFitzHughNagumo ForcedVanDerPol GenesioTesi GuckenheimerHolmes
	Hadley Halvorsen HastingsPowell HenonHeiles HindmarshRose Hopfield HyperBao HyperCai HyperJha HyperLorenz HyperLu HyperPang
	HyperQi HyperRossler HyperWang HyperXu HyperYan HyperYangChen IkedaDelay IsothermalChemical ItikBanksTumor JerkCircuit
	KawczynskiStrizhak Laser LiuChen Lorenz Lorenz84 Lorenz96 LorenzBounded LorenzCoupled LorenzStenflo LuChen LuChenCheng MacArthur
	MackeyGlass MooreSpiegel MultiChua NewtonLiepnik NoseHoover NuclearQuadrupole OscillatingFlow PanXuZhou PehlivanWei
	PiecewiseCircuit Qi QiChen RabinovichFabrikant RayleighBenard RikitakeDynamo Rossler Rucklidge Sakarya SaltonSea
	SanUmSrisuchinwong ScrollDelay ShimizuMorioka SprottA SprottB SprottC SprottD SprottDelay SprottE SprottF SprottG SprottH SprottI
	SprottJ SprottJerk SprottK SprottL SprottM SprottMore SprottN SprottO SprottP SprottQ SprottR SprottS SprottTorus
	StickSlipOscillator SwingingAtwood Thomas ThomasLabyrinth Torus Tsucs2 TurchinHanski VallisElNino VossDelay WangSun WindmiReduced
	YuWang YuWang2 ZhouChen`)

// dysts returns the test trajectories of twelve periods, at so many points in a period. As in the paper,
// the first ten periods are for training, and the rest but for its last point is the test.
func dysts(points int, sum string) Set {
	return Set{
		Name: fmt.Sprint("dysts-", points), Summary: fmt.Sprintf("%d simulated chaotic systems, at %d points a period", len(dystsSystems), points),
		Credit: "Gilpin 2021, Apache-2.0", Note: fmt.Sprintf("Choose one with series, by a name such as Lorenz or from 1 to %d.", len(dystsSystems)),
		Series: len(dystsSystems), Train: 10 * points, Test: 2*points - 1,
		File: fmt.Sprintf("test_univariate__pts_per_period_%d__periods_12.json.gz", points), SHA256: sum,
		protocol: &protocol{folder: dystsFolder, names: dystsSystems, parse: parseDysts},
	}
}

func parseDysts(s Set, files [][]byte) (map[string]member, error) {
	text, err := gzip.NewReader(bytes.NewReader(files[0]))
	if err != nil {
		return nil, err
	}
	var systems map[string]struct{ Values []float64 }
	if err := json.NewDecoder(text).Decode(&systems); err != nil {
		return nil, err
	}
	byName := map[string]member{}
	for name, system := range systems {
		if y := system.Values; len(y) > s.Train+s.Test {
			byName[name] = member{y[:s.Train], y[s.Train : s.Train+s.Test]}
		}
	}
	return byName, nil
}
