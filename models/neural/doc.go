// Package neural has the recurrent networks: RNN, LSTM, and GP-LSTM, which is a GP on an
// LSTM's output. Each reads a window of past samples, oldest first, and is trained one
// step ahead.
//
// RNN and LSTM have a linear output and no noise model. Their noise variance is the mean squared
// one-step error on the validation segment, or on the training rows if that is larger.
//
// GP-LSTM has a squared exponential kernel. It trains on batches, and then conditions on all rows. When
// it is sparse, its inducing points are the encodings of training rows.
package neural
