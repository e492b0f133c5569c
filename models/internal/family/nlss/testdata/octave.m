% Writes octave.json: a noisy record of a known system, and what Octave's n4sid finds in it.
%
%   octave octave.m        needs the package control
pkg load control
randn("state", 1);
A = blkdiag(0.95 * [cos(0.3) sin(0.3); -sin(0.3) cos(0.3)], 0.7, -0.4);
B = [1 0; 0.3 0.8; 0.5 -1; 1 0.6];
C = [0.4 0 0.8 0.5; 0.1 0.5 -0.6 0.9];
D = [0.3 0; 0 0];
known = ss(A, B, C, D, 1);
u = round(100 * randn(600, 2)) / 100;
y = round(100 * (lsim(known, u) + 0.1 * randn(600, 2))) / 100;
found = n4sid(iddata(y, u, 1), 4);

function h = markov(model)  % 20 steps of each output, for an impulse in input 1 and then in input 2
  h = [];
  for input = eye(2)
    h = [h; vec(lsim(model, [input'; zeros(19, 2)])')];
  end
  h = round(1e6 * h) / 1e6;
end

poles = eig(found.a);
file = fopen("octave.json", "w");
fprintf(file, "%s\n", jsonencode(struct("Inputs", u', "Outputs", y', "Known", markov(known), "Found", markov(found),
                                        "Real", real(poles), "Imag", imag(poles))));
fclose(file);
