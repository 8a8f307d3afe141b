"""Rebuild the general estimator in assets/. It uses a GPU if there is one."""

import argparse
from pathlib import Path

import numpy as np

from yalla_core.neural.general import network, training

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--records", type=int, default=training.RECORDS, help="how many to simulate")
    parser.add_argument("--out", type=Path, default=network.WEIGHTS)
    options = parser.parse_args()
    trained = training.train(
        np.random.default_rng(options.seed), options.records, lambda share, text: print(f"{share:4.0%} {text}")
    )
    trained.save(options.out)
    print(f"Wrote {options.out}, trained on {trained.device}")
