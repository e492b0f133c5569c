# The papers of docs/papers/scorecard.md, and why cells are worse than published. A cell belongs to the
# first cause whose pattern matches its place, as in "table1 example=1 model=gp-full rmse".
- name: girard2003
  title: Girard et al. (2003)
  page: girard2003.md
- name: kocijan2003
  title: Kocijan et al. (2003)
  page: kocijan2003.md
- name: groot2011
  title: Groot et al. (2011)
  page: groot2011.md
  causes:
    - cells: example=1
      cause: Example 1. The paper does not give its noise, and the noise that we assume has an MAE above both published figures.
- name: ghassemi2014
  title: Haji Ghassemi and Deisenroth (2014)
  page: ghassemi2014.md
  causes:
    - cells: variance=1 rmse
      cause: Table 1's RMSE at σ² = 1. Ours is the least that is possible on our input means, which the paper does not give.
    - cells: kernel=periodic output=angle
      cause: The periodic GP's angle. The paper gives no constants for its pendulum, and our start and noise alone make an RMSE of 0.14.
    - cells: kernel=gaussian .* nlpd
      cause: The Gaussian kernel's NLPD. It loses our pendulum, as it does the paper's. That the constants decide how badly is a guess.
- name: foell2019
  title: Föll et al. (2019)
  page: foell2019.md
  about: These figures are of [an earlier and smaller grid](foell2019.md#results) than the paper's, which has been run only in part.
  causes:
    - cells: dataset=damper model=gp-ssm
      cause: "GP-SSM on Damper. Measured: the force answers its input within the sample, and our models see only earlier inputs. With that input it comes near the published figure."
    - cells: dataset=(emission|power-load|damper) model=gp-(vss|ss|dtc|fitc|full)
      cause: "The NARX GPs on the large sets. This run never learnt their noise, and did not give three of them the paper's start. Measured in single runs on seven of these cells: mending that closes most of the gap. For the others it is a guess."
    - cells: dataset=(emission|power-load|damper) model=drgp
      cause: "The DRGPs on the large sets. This run had one setting, one stop and one seed. Measured in single runs: DRGP-VSS on Power Load gains from held spectral points and an earlier stop, and DRGP-Nyström on Damper from held pseudo-inputs. For the others it is a guess."
    - cells: dataset=(drive|ballbeam) model=drgp-nystrom|dataset=ballbeam model=(gp-lstm|pr-ssm)|dataset=actuator model=gp-ss recurrent=false
      cause: "DRGP-Nyström on Drive and Ballbeam, GP-LSTM and PR-SSM on Ballbeam, and GP-SS on Actuator, non-rec. [Measured](foell2019.md#why-some-cells-are-far-off): PR-SSM needs longer windows, and the others far less training than the paper states."
    - cells: dataset=ballbeam
      cause: "The rest of Ballbeam, where most published figures also lose to the training mean. A guess: the ball integrates its input twice, so simulations drift and the best of a wider grid gains much."
    - cells: dataset=actuator model=drgp
      cause: "The DRGPs on Actuator. Measured for DRGP-SS: the published figure is a passing point of a good run, which only the test data can pick out. For the others it is a guess."
    - cells: model=gp-(vss|ss|dtc|fitc|full)
      cause: "The NARX GPs elsewhere. A guess: this run had one start and one stop, where the paper has the best of several. The paper's start alone does not close the gap."
    - cells: model=gp-lstm
      cause: "GP-LSTM elsewhere. A guess: the paper copied its recurrent cells on Drive and Actuator from another paper, whose settings we do not follow, and it tried more widths."
    - cells: .
      cause: "The rest. No cause was measured. A guess: the networks and deep GPs among them tried one or two sizes, where the paper picks among three to five on the test data."
