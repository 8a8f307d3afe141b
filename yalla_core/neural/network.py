"""The DeepSets network that is trained for one record."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn

from yalla_core.data import Array
from yalla_core.errors import InputError
from yalla_core.neural.devices import using
from yalla_core.neural.grid import BINS

WIDTH = 48
OUTPUTS = 3  # the design level, and the interval's two ends


def seeded_layer(inputs: int, outputs: int, rng: np.random.Generator) -> nn.Linear:
    layer = nn.Linear(inputs, outputs, device="meta")  # leaves torch's global generator alone
    layer.weight = nn.Parameter(torch.tensor(rng.normal(0, inputs**-0.5, (outputs, inputs)), dtype=torch.float32))
    layer.bias = nn.Parameter(torch.zeros(outputs))
    return layer


class DeepSets(nn.Module):
    """phi(mean of psi(values)), with the mean standardised by its spread under the prior."""

    inputs: Tensor
    usual: Tensor
    spread: Tensor
    output_scale: Tensor

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__()
        first = seeded_layer(1, WIDTH, rng)
        second = seeded_layer(WIDTH, WIDTH, rng)
        # Kinks across the whole grid, or the far tail would go unseen. Their differences are steps, so the
        # summaries start as exceedance frequencies.
        with torch.no_grad():
            first.weight.fill_(WIDTH)
            first.bias.copy_(-WIDTH * torch.linspace(0, 0.95, WIDTH))
            second.weight.copy_(torch.eye(WIDTH) - torch.diag(torch.ones(WIDTH - 1), 1))
            second.bias.fill_(0.1)
        self.psi = nn.Sequential(first, nn.ReLU(), second, nn.ReLU())
        self.phi = nn.Sequential(
            seeded_layer(WIDTH, WIDTH, rng),
            nn.ReLU(),
            seeded_layer(WIDTH, WIDTH, rng),
            nn.ReLU(),
            seeded_layer(WIDTH, OUTPUTS, rng),
        )
        self.register_buffer("inputs", torch.zeros(BINS, 1))
        self.register_buffer("usual", torch.zeros(BINS))  # the frequencies' mean
        self.register_buffer("spread", torch.zeros(BINS, BINS))  # a square root of their covariance
        self.register_buffer("output_scale", torch.zeros(1 + OUTPUTS))  # a unit, then each output's centre

    def _finish(self, centred: Tensor, on_grid: Tensor) -> Tensor:
        deviation = torch.sqrt((self.spread @ on_grid).square().sum(dim=0) + 1e-14)
        standardised = centred / deviation
        tamed = standardised * torch.rsqrt(1 + standardised.abs())  # far-tail summaries are heavy-tailed themselves
        return self.output_scale[1:] + self.output_scale[0] * self.phi(tamed)

    def forward(self, frequencies: Tensor) -> Tensor:
        """From bin frequencies, one data set a row. Outputs are on the grid's transformed scale."""
        on_grid = self.psi(self.inputs)
        on_grid = on_grid - on_grid[:1]
        return self._finish((frequencies - self.usual) @ on_grid, on_grid)

    def dense(self, samples: Tensor) -> Tensor:
        """The same from raw inputs, one data set a row: the paper's way, and far slower."""
        on_grid = self.psi(self.inputs)
        pooled = (self.psi(samples[..., None]) - on_grid[0]).mean(dim=1)
        on_grid = on_grid - on_grid[:1]
        return self._finish(pooled - self.usual @ on_grid, on_grid)

    def tensor(self, values: Array) -> Tensor:
        return torch.tensor(values, dtype=torch.float32, device=self.usual.device)

    def predict(self, counts: Array) -> Array:
        with using(self.usual.device), torch.no_grad():
            return self(self.tensor(counts / counts.sum(axis=1, keepdims=True))).cpu().numpy().astype(float)

    def weights(self) -> dict[str, Array]:
        with using(self.usual.device):
            return {name: value.detach().cpu().numpy().copy() for name, value in self.state_dict().items()}


def from_weights(weights: Mapping[str, Array], device: torch.device) -> DeepSets:
    network = DeepSets(np.random.default_rng(0))
    try:
        network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    except RuntimeError:
        raise InputError(
            "The estimator's weights do not fit the network, so the file is damaged. Train it again."
        ) from None
    with using(device):
        return network.to(device)
