"""Training with early stopping.

The loss is applied on the grid's transformed scale. Its minimiser depends only on the chances of being
under and over the tolerance, which a monotone transform keeps, so the Bayes estimator is the same and a
heavy tail cannot swamp the gradient.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from yalla_core.data import Array
from yalla_core.neural.devices import using
from yalla_core.neural.grid import Grid
from yalla_core.neural.network import DeepSets
from yalla_core.neural.settings import Loss

MOST_EPOCHS = 80
_BATCH = 512
_FIRST_RATE = 5e-3
_PSI_RATE = 5e-5  # a small change in psi can drown the few counts in the far tail
_PATIENCE = 8
_SLOW_DOWN_AFTER = 2

Epoch = tuple[float, float]
"""The training and validation losses."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Each output is charged for falling under `low` and for rising over `high`."""

    frequencies: Tensor
    low: Tensor
    high: Tensor


def as_batch(network: DeepSets, grid: Grid, loss: Loss, thetas: Array, counts: Array) -> Batch:
    low, high = (grid.transform(np.column_stack([edge, thetas, thetas])) for edge in loss.free_range(thetas))
    return Batch(network.tensor(counts).div_(float(counts[0].sum())), network.tensor(low), network.tensor(high))


def under_costs(loss: Loss, interval: float) -> Array:
    """Each output's share of the cost for being too low. The last two make the pinball loss."""
    return np.array([loss.safe_share, (1 - interval) / 2, (1 + interval) / 2])


def objective(network: DeepSets, batch: Batch, rows: Tensor | slice, costs: Tensor) -> Tensor:
    outputs = network(batch.frequencies[rows])
    misses = costs * (batch.low[rows] - outputs).relu() + (1 - costs) * (outputs - batch.high[rows]).relu()
    return misses.sum(dim=1).mean() / network.output_scale[0]


def new_network(
    grid: Grid, thetas: Array, counts: Array, costs: Array, device: torch.device, rng: np.random.Generator
) -> DeepSets:
    network = DeepSets(rng).to(device)
    frequencies = counts[:20_000].astype(float) / counts[0].sum()
    variances, directions = np.linalg.eigh(np.cov(frequencies.T))
    transformed = grid.transform(thetas)
    network.inputs.copy_(network.tensor(grid.inputs[:, None]))
    network.usual.copy_(network.tensor(frequencies.mean(axis=0)))
    network.spread.copy_(network.tensor((directions * np.sqrt(np.abs(variances))).T))
    network.output_scale.copy_(network.tensor(np.append(transformed.std() + 1e-9, np.quantile(transformed, costs))))
    return network


def train(
    network: DeepSets,
    training: Batch,
    validation: Batch,
    costs: Array,
    rng: np.random.Generator,
    on_epoch: Callable[[list[Epoch]], None],
) -> list[Epoch]:
    """Leaves the network at its best validation loss. `on_epoch` may raise to stop."""
    device = network.usual.device
    groups: list[dict[str, Any]] = [
        {"params": network.psi.parameters(), "lr": _PSI_RATE},
        {"params": network.phi.parameters()},
    ]
    optimiser = torch.optim.Adam(groups, lr=_FIRST_RATE, fused=device.type != "mps")
    schedule = torch.optim.lr_scheduler.ReduceLROnPlateau(
        optimiser, factor=0.4, patience=_SLOW_DOWN_AFTER, threshold=2e-3
    )
    size = min(_BATCH, len(training.low) // 20)
    history: list[Epoch] = []
    best, best_state, stale = np.inf, network.state_dict(), 0
    while len(history) < MOST_EPOCHS and stale < _PATIENCE:
        with using(device):  # an epoch at a time, so that other tabs get their turn
            charges, losses = network.tensor(costs), []
            for rows in torch.as_tensor(rng.permutation(len(training.low)), device=device).split(size):
                loss = objective(network, training, rows, charges)
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
                losses.append(loss.detach())
            with torch.no_grad():
                score = float(objective(network, validation, slice(None), charges))
            schedule.step(score)
            history.append((float(torch.stack(losses).mean()), score))
            stale = 0 if score < best * (1 - 1e-3) else stale + 1
            if score < best:
                best, best_state = score, {name: value.clone() for name, value in network.state_dict().items()}
        on_epoch(history)
    with using(device):
        network.load_state_dict(best_state)
    return history


def calibrate(network: DeepSets, transformed: Array, counts: Array, costs: Array) -> None:
    """Shift each end of the interval so that it misses just as often as it should on these data sets."""
    outputs = network.predict(counts)
    shifts = [np.quantile(transformed - outputs[:, end], costs[end]) for end in (1, 2)]
    network.output_scale[2:] += network.tensor(np.array(shifts))
