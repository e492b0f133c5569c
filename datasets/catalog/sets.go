package catalog

// Source credits the collection that the files of All come from.
const Source = "Roman Föll, github.com/RomanFoell/DRGP-VSS (MIT licence, © 2017)"

// sourceURL is the collection's data folder at a fixed commit.
const sourceURL = "https://raw.githubusercontent.com/RomanFoell/DRGP-VSS/457f35ffd321cdfe9359d1df707fde9a32041c9c/matlab/data_raw"

// All returns the measured sets of Föll et al., smallest first.
func All() []Set {
	return []Set{
		{
			Name: "drive", Summary: "coupled electric drives", Credit: "Wigren 2010",
			Inputs: 1, Train: 250, Test: 250, input: "u1", output: "z1",
			File: "drive.mat", SHA256: "47d0825678d854d8a1bbcfb0ad1188026b853f69beb2067ea00cfd88d13dc4ca",
		},
		{
			Name: "dryer", Summary: "air temperature of a laboratory dryer", Credit: "DaISy, KU Leuven",
			Inputs: 1, Train: 500, Test: 500, input: "X", output: "y",
			File: "dryer.mat", SHA256: "4f580b4759575a485ec7e6ef2c493ee431bb868d0f6adeb8710bc9d2899c7537",
		},
		{
			Name: "ballbeam", Summary: "position of a ball on a beam", Credit: "DaISy, KU Leuven",
			Inputs: 1, Train: 500, Test: 500, input: "X", output: "y",
			File: "ballbeam.mat", SHA256: "7f09e85204b5ab615cc865e311f9d95fb4ed2bc384eead949cce8b7f89a46c6c",
		},
		{
			Name: "actuator", Summary: "oil pressure of a hydraulic actuator", Credit: "Sjöberg et al. 1995",
			Note:   "Its second input is another measured signal of the rig. Papers that use the valve opening alone answer a different question.",
			Inputs: 2, Train: 512, Test: 512, input: "X", output: "y",
			File: "actuator.mat", SHA256: "fbd54f88e40cba7ed5049f658888c6063ffadebeb1d7567d68ea79fc1a573eb3",
		},
		{
			Name: "damper", Summary: "force of a magneto-rheological damper", Credit: "Wang et al. 2009",
			Inputs: 1, Train: 2000, Test: 1499, input: "X", output: "y",
			File: "damper.mat", SHA256: "970ffea9261c05fb738ad66f14628260e817f3de11c38d3c3867dc55c4791cd1",
		},
		{
			Name: "power-load", Summary: "electric load from temperatures", Credit: "Global Energy Forecasting Competition 2012",
			Note:   "Every fourth sample is used: 1, 5, …, 28553 for training and 28556, 28560, … for the test.",
			Inputs: 11, Train: 7139, Test: 2379, input: "X", output: "y", skipped: 3, testStart: 28555,
			File: "power_load.mat", SHA256: "6ef8b771cc3f7c9f521add49b9181a1c474fe5445f7a8ff392971138777eefb5",
		},
		{
			Name: "emission", Summary: "emissions of an engine", Credit: "Föll et al.",
			Inputs: 6, Train: 10000, Test: 2500, input: "X", output: "y",
			File: "emission.mat", SHA256: "18ca10b36030991efbc2e872e45e0950c9eaeceab26c4419d4d7687164a4c4aa",
		},
	}
}
