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
  ratios: [table1, medians]
  causes:
    - cells: dataset=(drive|ballbeam) model=drgp-nystrom|dataset=ballbeam model=gp-lstm|dataset=actuator model=gp-ss recurrent=false
      cause: "DRGP-Nyström on Drive and Ballbeam, GP-LSTM on Ballbeam, and GP-SS on Actuator, non-rec. [Measured](foell2019.md#why-some-cells-are-far-off): they come near with far less training than the paper states."
    - cells: dataset=ballbeam model=pr-ssm
      cause: "PR-SSM on Ballbeam. Measured: it needs longer training windows."
    - cells: dataset=damper model=gp-ssm
      cause: "GP-SSM on Damper. Measured: the force answers its input within the sample, and our rows see only earlier inputs."
    - cells: dataset=(actuator|drive) model=gp-(vss|ss|dtc|fitc|full)|dataset=emission model=gp-dtc
      cause: "The other NARX GPs on Actuator and Drive, and GP-DTC on Emission. Measured for four of these cells: they too simulate worse as they train, and pass the published figure within 25 iterations. For the others that is a guess."
    - cells: dataset=actuator model=drgp-ss recurrent=true
      cause: "DRGP-SS on Actuator. [Measured](foell2019.md#the-actuator-gap): the published error is reached at an intermediate iteration, and lost with further training."
    - cells: model=gp-lstm
      cause: "GP-LSTM elsewhere. No cause was found. A guess: the paper copied Drive and Actuator from another paper, whose settings we do not follow, and on Emission its sparse GP is another than ours."
    - cells: model=(lstm|rnn|dgp-ds|dgp-rff)
      cause: "The other networks and deep GPs. A guess: ours stop on validation data, where the paper could pick its stop on the test data."
    - cells: .
      cause: "The rest. No cause was measured. A guess: the paper's figure is the best of more runs than our three."
