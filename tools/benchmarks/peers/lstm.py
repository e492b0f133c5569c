"""One training step of an LSTM against PyTorch, in float64."""

from typing import Any, Iterator

import numpy as np

from harness import Bench, Row, agree

UNITS, WINDOW, BATCH = 64, 10, 128


def rows(bench: Bench) -> Iterator[Row]:
    torch: Any = __import__("torch")
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)
    ours = bench.go("models/neural", "PeerLSTMStep")
    # Ours has the newest lag first, and the gates in the order i, f, o, g.
    lagged = ours.load("x", 2, WINDOW, BATCH)[:, ::-1].transpose(1, 2, 0)
    x = torch.tensor(np.ascontiguousarray(lagged))
    y = torch.tensor(ours.load("y", BATCH, 1))
    gates = ours.load("cell", 4, UNITS, UNITS + 3)[[0, 1, 3, 2]]
    weights = torch.tensor(gates.reshape(4 * UNITS, -1))

    cell, readout = torch.nn.LSTM(2, UNITS), torch.nn.Linear(UNITS, 1)
    with torch.no_grad():
        cell.weight_hh_l0.copy_(weights[:, :UNITS])
        cell.weight_ih_l0.copy_(weights[:, UNITS:-1])
        cell.bias_ih_l0.copy_(weights[:, -1])
        cell.bias_hh_l0.zero_().requires_grad_(False)
        readout.weight.copy_(torch.tensor(ours.load("readout", 1, UNITS)))
        readout.bias.zero_()
    adam = torch.optim.Adam([*cell.parameters(), *readout.parameters()], 0.01)

    def step() -> float:
        adam.zero_grad()
        loss = torch.nn.functional.mse_loss(readout(cell(x)[0][-1]), y)
        loss.backward()
        adam.step()
        return float(loss.item())

    agree("LSTM losses", ours.load("losses"), [step(), step(), step()])
    yield bench.race(
        f"LSTM training step, {UNITS} units, window {WINDOW}, batch {BATCH}",
        ours, "PyTorch", step)
