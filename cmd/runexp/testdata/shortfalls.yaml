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
      cause: The Gaussian kernel's NLPD. It loses our pendulum, as it does the paper's; how badly depends on the constants.
- name: foell2019
  title: Föll et al. (2019)
  page: foell2019.md
  causes:
    - cells: dataset=damper model=gp-ssm
      cause: GP-SSM on Damper. The force answers its input within the sample, and our models see only earlier inputs. With that input it comes near the published figure.
    - cells: dataset=(emission|power-load|damper)
      cause: The three large sets. Ours is one run of one setting, against the best of the paper's runs and settings, picked on the test data. How much of the gap that explains has not been measured.
    - cells: dataset=ballbeam
      cause: Ballbeam. The ball integrates its input twice, so simulations drift. Most published figures there also lose to the training mean.
    - cells: dataset=actuator model=drgp
      cause: The DRGPs on Actuator. For DRGP-SS, the published figure is a passing point of a good run, which only the test data can pick out.
    - cells: model=gp-(vss|ss|dtc|fitc|full)
      cause: The NARX GPs elsewhere. They train for 50 iterations on one-step errors, and longer training often simulates worse. The paper does not say where its runs stopped.
    - cells: model=(gp-lstm|drgp-nystrom)
      cause: GP-LSTM on Drive and Actuator, and DRGP-Nyström on Drive. The paper copied the recurrent cells from other papers, whose settings we do not follow. Our GP-LSTM overfits Actuator with two layers.
    - cells: .
      cause: The rest. We know of no cause. The networks and deep GPs among them try two sizes, where the paper picks among three to five on the test data.
